"""Saves a table in a way drawn at random from those that people and their programs have."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile
from decimal import Decimal

from ledger.tables import TABLES

NAMES = {
    "date": ["Trade Date", "Séance", "Data", "Дата", "日期"],
    "security": ["Ticker", "Mnémo", "Código", "Код", "代號"],
    "close": ["Closing Price", "Clôture", "Fecho", "Затваряне", "收盤"],
    "shares": ["Listed Shares", "Nombre de titres", "Ações", "Брой акции", "發行股數"],
}
ENCODINGS = ["cp1252", "cp1252", "cp1252", "cp1251", "cp950"]
DATES = [
    str,
    lambda day: f"{day:%Y%m%d}",
    lambda day: f"{day} 00:00:00",
    lambda day: f"{day:%d-%b-%Y}",
    lambda day: f"{day:%b} {day.day}, {day.year}",
    lambda day: f"{day.year - 1911}/{day:%m/%d}",
    lambda day: str((day - dt.date(1899, 12, 30)).days),
]
# These need a day after the 12th.
ORDERED_DATES = [
    lambda day: f"{day:%d/%m/%Y}",
    lambda day: f"{day.month}/{day.day}/{day:%y}",
    lambda day: f"{day:%d.%m.%y}",
]
WORKBOOKS = ("xlsx", "xls", "ods")
FORMS = ("text", "aligned", "json", "jsonl", "parquet", *WORKBOOKS)


def saved(rng, table, rows, form):
    """The file's name and bytes. `rows` are clean."""
    language = rng.randrange(len(ENCODINGS))
    columns = list(dict.fromkeys(name for row in rows for name in row))
    rng.shuffle(columns)
    header = [rng.choice([name, name.upper(), NAMES.get(name, [name] * 5)[language]]) for name in columns]
    families = [TABLES[table].kind(name).family for name in columns]
    rows = [[row.get(name, "") for name in columns] for row in (rows[::-1] if rng.random() < 0.3 else rows)]
    if form in WORKBOOKS:
        typed = [[_typed(cell, family) for cell, family in zip(row, families, strict=True)] for row in rows]
        return f"{table}.{form}", _WRITERS[form]([*rng.choice([[], [["Market data"], []]]), header, *typed])
    if form in ("json", "jsonl", "parquet"):
        return f"{table}.{form}", _WRITERS[form]([dict(zip(header, row, strict=True)) for row in rows])
    text = _aligned(header, rows) if form == "aligned" else _delimited(rng, header, rows, families)
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", ENCODINGS[language]]))
    return rng.choice([_unpacked, _unpacked, _gzipped, _zipped])(f"{table}.csv", content)


def _typed(cell, family):
    if cell and family in ("number", "fraction") and len(cell) < 16:
        return float(cell)
    return dt.date.fromisoformat(cell) if cell and family == "date" else cell


def _delimited(rng, header, rows, families):
    separator = rng.choice(",;\t|")
    cells = [(cell, family) for row in rows for cell, family in zip(row, families, strict=True) if cell]
    shows_order = any(family == "date" and cell[8:] > "12" for cell, family in cells)
    date = rng.choice(DATES + ORDERED_DATES * shows_order)
    # Marks other than a bare point need a figure that can be read in only one way.
    shows_mark = any(family == "number" and len(cell.partition(".")[2]) in (1, 2, 4) for cell, family in cells)
    mark, thousands = rng.choice([(".", ""), *[(",", ""), (".", ","), (",", "."), (",", " ")] * shows_mark])
    in_percent, empty, pad = rng.random() < 0.5, rng.choice(["", "", "-", "N/A", "null"]), rng.choice(["", "", " "])

    def written(cell, family):
        if not cell:
            return empty if family in ("number", "fraction", "date") else ""
        if family == "date":
            return date(dt.date.fromisoformat(cell))
        if family == "fraction" and in_percent:
            return f"{Decimal(cell).scaleb(2):f}%".replace(".", mark)
        if family in ("number", "fraction"):
            return f"{Decimal(cell):,f}".translate({ord(","): thousands, ord("."): mark})
        return cell.upper() if family == "choice" else cell + pad

    body = [header, *([*map(written, row, families)] for row in rows)]
    body.insert(rng.randrange(1, len(body) + 1), rng.choice([[], [""] * len(header)]))
    body = (
        rng.choice([[], [["Market data, as received"], []]]) + body + rng.choice([[], [[], ["Source: the exchange"]]])
    )
    text = _joined(body, separator, rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    if separator == "," and rng.random() < 0.2:
        return _joined([[line] for line in text.splitlines() if line], ",", csv.QUOTE_ALL)
    return f"sep={separator}\n{text}" if separator != "\t" and rng.random() < 0.2 else text


def _joined(rows, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _aligned(header, rows):
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "".join(" ".join(map(str.ljust, line, widths)) + "\n" for line in lines)


def _unpacked(name, content):
    return name, content


def _gzipped(name, content):
    return f"{name}.gz", gzip.compress(content, mtime=0)


def _zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return name.replace(".csv", ".zip"), packed.getvalue()


def _bytes_of(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def _xlsx(rows):
    import openpyxl

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return _bytes_of(book.save)


def _xls(rows):
    import xlwt

    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell, *[as_date] * isinstance(cell, dt.date))
    return _bytes_of(book.save)


def _ods(rows):
    from odf import opendocument, table, text

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    book.spreadsheet.addElement(sheet)
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row or [""]:
            kinds = {float: {"valuetype": "float", "value": cell}, dt.date: {"valuetype": "date", "datevalue": cell}}
            line.addElement(element := table.TableCell(**kinds.get(type(cell), {"valuetype": "string"})))
            element.addElement(text.P(text=str(cell)))
    return _bytes_of(book.write)


def _parquet(records):
    import polars

    return _bytes_of(polars.DataFrame(records).write_parquet)


_WRITERS = {
    "xlsx": _xlsx,
    "xls": _xls,
    "ods": _ods,
    "parquet": _parquet,
    "json": lambda records: json.dumps(records).encode(),
    "jsonl": lambda records: "\n".join(map(json.dumps, records)).encode(),
}
