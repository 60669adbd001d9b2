import datetime as dt
import gzip
import io
import json
import subprocess
import zipfile
from decimal import Decimal

import pytest
import xlsxwriter

from index_ledger import Ledger, Refused
from index_ledger.reading import Known, decode_settings, is_evidence_bundle
from tests.reading.support import MON, TUE, read_all, save
from tests.support import COMMAND

PLAIN = f"date,security,close\n{MON},007310,10.1\n{TUE},BBB,20\n"
PRICES = [(MON, "007310", "10.1"), (TUE, "BBB", "20")]
RECORDS = [{"date": MON, "security": "007310", "close": 10.1}, {"date": TUE, "security": "BBB", "close": 20}]
DAY = dt.date.fromisoformat(MON)


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shown = cell if isinstance(cell, tuple) else (cell, None)
                    if value == "#REF!":
                        sheet.write_formula(row, column, "=A1", None, value)
                    else:
                        sheet.write(row, column, value, shown and book.add_format({"num_format": shown}))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Société 台積電") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("cp1252", "Société Générale"),
        ("cp1252", "Ações São João"),
        ("cp1251", "Софарма АД"),
        ("big5", "中華電信"),
    ],
)
def test_encodings(read, encoding, name):
    assert read(f"security,name\r\nA,{name}\r\n".encode(encoding), "securities.csv").column("name") == [name]
    assert decode_settings(f'a = "{name}"\r\n'.encode(encoding), "indices.toml", None) == f'a = "{name}"\n'


def test_an_encoding_that_cannot_be_told_is_refused_until_it_is_named(read):
    content = "security,name\nA,삼성전자\n".encode("cp949")
    assert "row 2" in (faults := read(content, "securities.csv").faults) and "--encoding" in faults
    assert read(content, "securities.csv", encoding="cp949").column("name") == ["삼성전자"]
    with pytest.raises(Refused, match="no encoding"):
        read(content, encoding="klingon")


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"meta": {"page": 1}, "data": RECORDS}),
        json.dumps({"history": {"columns": list(RECORDS[0]), "data": [list(row.values()) for row in RECORDS]}}),
        json.dumps({name: [row[name] for row in RECORDS] for name in RECORDS[0]}),
        gzip.compress(PLAIN.encode()),
        zipped(**{"download.csv": PLAIN, "readme.txt": "Terms of use"}),
        zipped(**{"market/prices.csv.gz": gzip.compress(PLAIN.encode())}),
    ],
    ids=range(8),
)
def test_a_container_is_known_by_its_bytes(read, content):
    assert read(content, "download").prices == PRICES


def test_frames_and_parquet(tmp_path):
    import pandas
    import polars

    frame = pandas.DataFrame(RECORDS).astype({"date": "datetime64[ns]", "close": "float32"})
    typed = polars.DataFrame(RECORDS).with_columns(polars.col("date").str.to_date())
    typed.write_parquet(tmp_path / "prices.parquet")
    wide = frame.pivot(index="date", columns="security", values="close")
    grouped = frame.assign(volume=None).pivot(index="date", columns="security")
    as_json = [
        save(tmp_path, f"{form}.json", frame.assign(close=["10.1", "20"]).to_json(orient=form, date_format="iso"))
        for form in ("columns", "index", "split", "table")
    ]
    for given in (
        frame,
        frame.set_index("date"),
        wide,
        grouped,
        typed,
        typed.lazy(),
        tmp_path / "prices.parquet",
        *as_json,
    ):
        assert read_all(given, table="prices").prices == PRICES


@pytest.mark.parametrize("compression", ["zstd", "snappy", "gzip", "uncompressed"])
def test_parquet_in_each_type_of_column(tmp_path, compression):
    import polars

    frame, files = polars.DataFrame(RECORDS), []
    for number, (date, security, close) in enumerate(
        [
            (polars.Date, polars.Categorical, polars.Float32),
            (polars.Datetime("ns"), polars.String, polars.Decimal(12, 3)),
            (polars.Datetime("us", "Asia/Taipei"), polars.String, polars.Float64),
        ]
    ):
        typed = frame.with_columns(polars.col("date").str.to_date()).cast({"close": polars.String})
        files.append(tmp_path / f"prices{number}.parquet")
        typed = typed.with_columns(
            polars.col("date").cast(polars.Datetime).dt.replace_time_zone(getattr(date, "time_zone", None))
        )
        typed.cast({"date": date, "security": security, "close": close}).write_parquet(
            files[-1], compression=compression
        )
    for file in files:
        found = read_all(file, table="prices").prices
        assert [(*row[:2], Decimal(row[2])) for row in found] == [(*row[:2], Decimal(row[2])) for row in PRICES]


def test_python_values_and_open_files():
    record = {"Date": DAY, "Ticker": 7310, "Close": Decimal("1E+2"), "volume": 0.1 + 0.2, "bid": None}
    assert read_all([record]).facts == [{"date": MON, "security": "7310", "close": "100", "volume": "0.3"}]
    assert read_all(io.StringIO(PLAIN)).prices == read_all(io.BytesIO(PLAIN.encode())).prices == PRICES


def test_in_a_correction_a_key_that_is_absent_is_not_an_empty_cell():
    key = {"date": MON, "security": "A"}
    found = read_all([key | {"close": 1}, key | {"volume": 5}], table="prices", known=Known(correcting=True))
    assert len(found.tables) == 2


def test_a_workbook_with_a_sheet_for_each_table(read):
    content = workbook(
        Cover=[["Market data"], ["Prepared for the audit"], ["Date", DAY], ["Currency", "EUR"]],
        Prices=[["Closes"], [], ["Date", "Code", "Close"], [DAY, (7310, "000000"), 10.1], [TUE, "BBB", 20]],
        **{"Free float": [["Date", "Code", "Free float"], [DAY, 3105, (0.35, "0%")]]},
    )
    found = read(content, "market.xlsx")
    assert found.prices[:2] == PRICES and found.facts[2] == {"date": MON, "security": "3105", "free_float": "0.35"}
    assert (found.numbers, [source.sheet for source in found.sources]) == ([4, 5, 2], ["Prices", "Free float"])
    assert "hold no known table: Cover" in found.warnings
    assert read(content, "market.xlsx", sheet="prices").prices == PRICES
    assert "there are Cover, Prices" in read(content, "market.xlsx", sheet="Shares").faults


def test_a_sheet_for_each_security_and_stored_numbers_among_typed_ones(read):
    content = workbook(AAA=[["Date", "Close"], [DAY, 1.234], [TUE, "1.234,5"]], BBB=[["Date", "Close"], [45306, 2]])
    assert read(content, "prices.xlsx").prices == [(MON, "AAA", "1.234"), (TUE, "AAA", "1234.5"), (MON, "BBB", "2")]


def test_what_a_spreadsheet_spoiled_is_refused(read):
    rows = [["date", "security", "close"], [dt.date(2024, 12, 1), "A", 1], ["15/01/2024", "A", "#REF!"]]
    faults = read(workbook(prices=rows), "book.xlsx").faults
    assert "may have swapped day and month" in faults and "row 3, column close" in faults


def test_standard_input(tmp_path):
    subprocess.run([*COMMAND, "import", tmp_path / "l.db", "-"], input=PLAIN.encode("utf-16"), check=True)
    assert [fact["close"] for fact in Ledger(tmp_path / "l.db").facts("prices")] == ["10.1", "20"]


def test_of_a_folder_the_files_named_after_tables_are_taken_and_the_rest_are_listed(tmp_path):
    save(tmp_path, "Prices 2024.csv", PLAIN)
    save(tmp_path, "AAA.csv", f"Date,Close\n{MON},1")
    save(tmp_path, ".DS_Store", "x")
    found = read_all(tmp_path)
    assert found.prices == PRICES and found.warnings.endswith("not named after a table: AAA.csv")
    assert read_all(tmp_path, table="prices").column("security") == ["007310", "BBB", "AAA"]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "the file is empty"),
        ("<!DOCTYPE html><title>404 Not Found</title>", "web page"),
        ('{"error": {"code": "Not Found"}}', "error page"),
        ("Too Many Requests", "If that is an error, download it again"),
        (json.dumps(RECORDS)[:-9], "cut short"),
        (gzip.compress(PLAIN.encode())[:-9], "cut short"),
        (b"PK\x03\x04" + bytes(40), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(900), "damaged"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)), "neither text nor"),
        (PLAIN + f"{TUE},{'C' * 100_001},1", "a cell is longer than 100,000"),
        (f"date,security,close,desk\n{TUE},C,1,{'x' * 100_001}", "a cell is longer than 100,000"),
        ("date,security,close" + ",x" * 20_000, "the limit is 20,000"),
        (PLAIN + f"{TUE},C,1e999999999", "a number may have 24 digits"),
        (PLAIN + f"{TUE},C,{'9' * 5000}", "a number may have 24 digits"),
        (PLAIN + f"{TUE},C,0.{'1' * 61}", "and 60 after it"),
        (PLAIN + "some words\n" * 501, "more than 500 rows are not rows of this table"),
        ("[" * 100_000, "nested more than 20"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "nested more than 3"),
        (gzip.compress(bytes(1 << 20)) * 120, "unpacks to more than 100 MB"),
    ],
    ids=lambda value: value if len(value) < 32 and isinstance(value, str) else "",
)
def test_what_is_no_table_or_past_a_limit_is_refused(read, content, says):
    assert says in read(content).faults


def test_the_faults_of_all_files_are_listed(tmp_path):
    paths = [save(tmp_path, "a/prices.csv", ""), tmp_path / "gone.csv", save(tmp_path, "b/prices.csv", PLAIN + "x,A,1")]
    assert {fault.file.rpartition(f"{tmp_path}/")[2] for fault in read_all(*paths).report.faults} == {
        "a/prices.csv",
        "gone.csv",
        "b/prices.csv",
    }


def test_an_exported_ledger_is_known_and_not_read_as_tables(tmp_path):
    bundle = save(tmp_path, "bundle.zip", zipped(**{"manifest.json": "{}", "events.jsonl": "", "prices.csv": PLAIN}))
    others = save(tmp_path, "prices.zip", zipped(**{"prices.csv": PLAIN})), tmp_path / "gone.zip", tmp_path
    assert is_evidence_bundle(bundle) and not any(map(is_evidence_bundle, others))
    assert "exported ledger" in read_all(bundle, others[0]).faults
