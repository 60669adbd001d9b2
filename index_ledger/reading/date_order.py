"""Whether the day, the month or the year comes first: from `--date-format`, or from all of a file's dates."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping

from index_ledger.reading.dates import CERTAIN, readings_of
from index_ledger.reading.remarks import Remarks, quoted
from ledger.errors import Refused

ORDERS = {
    "dmy": "day first",
    "mdy": "month first",
    "ymd": "year first",
    "ydm": "year, day, month",
    "roc": "years of the Republic of China",
}


def stated_order(date_format: str) -> str:
    """%d/%m/%Y, DD.MM.YYYY and dmy all say the same. Separators need not be right."""
    text = date_format.strip()
    if text.lower() in ORDERS:
        return text.lower()
    if "%" in text:
        text = "".join(re.findall("%-?([deYymbB])", text.replace("%F", "%Y%m%d").replace("%D", "%m%d%y")))
    letters = text.lower().translate(str.maketrans("ebja", "dmdy"))
    order = "".join(dict.fromkeys(re.findall("[dmy]", letters)))
    if order not in ORDERS or not re.match("[dmy]", letters):
        raise Refused(f"--date-format {date_format!r} is not understood; write it like %d/%m/%Y, MM/DD/YY or roc")
    return order


def date_in(order: str, text: str, *, is_stated: bool) -> str | None:
    readings = readings_of(text)
    if is_stated and f"stated {order}" in readings:
        return readings[f"stated {order}"]
    if order == "ydm" and re.match("[0-9]{4}[-/. ]?[0-9]", text) and len(text) > 7:
        return readings.get(order)
    return readings.get(CERTAIN) or readings.get(order)


def is_open(text: str) -> bool:
    """Whether the date depends on the order."""
    readings = readings_of(text)
    return CERTAIN not in readings and not readings.keys() <= {"ydm"}


def find_order(rows: Mapping[str, tuple[int, str]], is_workbook: bool, remarks: Remarks) -> str:
    """`rows` has each different date with its first row and column. After a fault, any order serves to find more."""
    dates = [text for text in rows if is_open(text)]

    def refuse(text: str, cause: str, formats: str) -> None:
        remarks.fault(f"{quoted(text)} {cause}; say which with --date-format {formats}", *rows[text])

    def fits(order: str, texts: list[str]) -> bool:
        return all(order in readings_of(text) for text in texts)

    if fits("roc", list(rows)) and len(dates) < len(rows):
        return "roc"
    usual = [text for text in dates if readings_of(text).keys() & {"dmy", "mdy"}]
    if len(usual) < len(dates) and (fits("ymd", dates) or fits("roc", dates) or not usual) and _is_ymd(dates, usual):
        text = next(text for text in dates if text not in usual)
        refuse(text, "has a short year, which may stand first or last", "%y/%m/%d, %d/%m/%y or roc (Taiwan's years)")
        return "ymd"
    orders = [order for order in ("dmy", "mdy") if fits(order, usual)]
    if not orders:
        day_first, month_first = (next(t for t in usual if order not in readings_of(t)) for order in ("mdy", "dmy"))
        cause = f"has the month first, but {quoted(day_first)} in row {rows[day_first][0]} has the day first"
        refuse(month_first, cause, "%d/%m/%Y or %m/%d/%Y, and mend the others")
        return "dmy"
    order = orders[0]
    if len(orders) == 2 and (swapped := [t for t in usual if readings_of(t)["dmy"] != readings_of(t)["mdy"]]):
        refuse(swapped[0], "is ambiguous: day and month could be swapped in every row", "%d/%m/%Y or %m/%d/%Y")
    elif fits("ymd", usual) and _span(usual, "ymd") < _span(usual, order):
        refuse(usual[0], "is ambiguous: its short year could stand first or last", "%y/%m/%d or %d/%m/%y")
    elif _half_converted(rows, usual, order, is_workbook):
        cause = "is text among true dates, in which the spreadsheet may have swapped day and month. If they are right"
        refuse(usual[0], cause, "%d/%m/%Y or %m/%d/%Y")
    return order


def _is_ymd(dates: list[str], usual: list[str]) -> bool:
    """One impossible date among many sound ones is a slip, not a sign of another order."""
    return not usual or not all("ymd" in readings_of(text) for text in dates) or _span(dates, "ymd") < 3660


def _span(dates: list[str], order: str) -> int:
    days = [dt.date.fromisoformat(readings_of(text)[order]).toordinal() for text in dates]
    return max(days, default=0) - min(days, default=0)


def _half_converted(rows: Iterable[str], texts: list[str], order: str, is_workbook: bool) -> bool:
    """A spreadsheet in the wrong locale converts the dates that it can, wrongly, and leaves the others as text."""
    converted = [date for text in rows if (date := readings_of(text).get(CERTAIN))]
    none_could_be = not any(readings_of(text).keys() >= {"dmy", "mdy"} for text in texts)
    if not (texts and converted and none_could_be and all(date[8:] <= "12" for date in converted)):
        return False
    # Text may also have been typed in two styles, so there the dates must lie much closer once they are swapped back.
    others = [readings_of(text)[order] for text in texts]
    swapped = [f"{date[:4]}-{date[8:]}-{date[5:7]}" for date in converted]
    months = [len({date[:7] for date in dates + others}) for dates in (converted, swapped)]
    return is_workbook or months[0] > months[1] + 1
