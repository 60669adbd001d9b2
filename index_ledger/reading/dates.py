"""The ways in which one cell can be read as a date. Which of them a column means is decided in date_order.py."""

import datetime as dt
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from index_ledger.reading.vocabulary import is_a, look_up

# The key of a reading that does not depend on the order of day, month and year.
CERTAIN = ""
_CLOCK = (
    r"(?i)(?:(?<=[0-9])T|[\s,]+|^)"
    r"((?:[上下]午 ?)?[0-9]{1,2}[:h][0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[ap]\.?m\.?)?)"
    r" ?(Z|[A-Z]{3,4}|(?:UTC|GMT)?[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_LONGEST_DATE = 60
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_UNIX_ZERO = dt.datetime(1970, 1, 1)
_YEAR_BEFORE_ROC = 1911
# Histories reach back much further than anything is announced ahead.
_FIRST_YEAR_OF_1900S = 50

is_iso_date = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}").fullmatch


def split_clock(cell: str) -> tuple[str, str, str]:
    """A cell's date, time of day and time zone. Any of them may be empty."""
    text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).strip().removesuffix("*")
    if len(text) > _LONGEST_DATE:
        return text, "", ""
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if found := re.search(_CLOCK, text):
        return text[: found.start()], found[1], found[2] or ""
    if compact := re.fullmatch(r"([0-9]{8})[T ]?([0-2][0-9])([0-5][0-9])([0-5][0-9])(Z?)", text):
        return compact[1], ":".join(compact.group(2, 3, 4)), compact[5]
    return _split_count(text) or (text, "", "")


def _split_count(text: str) -> tuple[str, str, str] | None:
    """A spreadsheet's days with a fraction, or the seconds or milliseconds since 1970 that pandas writes."""
    if re.fullmatch(r"[1-7][0-9]{4}[.,][0-9]+", text):
        milliseconds = round(Decimal(text.replace(",", ".")) * 86_400_000)
        moment, zone = _SERIAL_ZERO + dt.timedelta(milliseconds=milliseconds), ""
    elif re.fullmatch(r"(?:[3-9]|1[0-9])[0-9]{8}(?:[0-9]{3})?", text):
        moment, zone = _UNIX_ZERO + dt.timedelta(milliseconds=int(text) * (1000 if len(text) < 11 else 1)), "Z"
    else:
        return None
    return moment.date().isoformat(), moment.time().isoformat(), zone


def clock_of(text: str) -> str | None:
    """A time of day as the ledger spells it, to the microsecond."""
    if re.fullmatch(r"0[.,][0-9]{1,20}", text):
        text = split_clock("4000" + text)[1]
    found = re.fullmatch(
        r"(?i)([上下]午)? ?([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]+))?)? ?(?:([ap])\.?m\.?)?", text
    ) or re.fullmatch(r"()([0-9]{1,2})([0-9]{2})([0-9]{2})(?:[.,]([0-9]+))?()", text)
    if not found:
        return None
    hour, half = int(found[2]), (found[1] or found[6] or "").lower()
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half in ("p", "下午"))
    fraction = (found[5] or "")[:6].rstrip("0")
    return f"{hour:02}:{found[3]}:{found[4] or '00'}{'.' if fraction else ''}{fraction}"


@lru_cache(maxsize=1 << 16)
def readings_of(text: str) -> dict[str, str]:
    """The ISO date that the text is under each order that can read it: dmy, mdy, ymd, ydm, roc, or CERTAIN."""
    if len(text) > _LONGEST_DATE:
        return {}
    if whole := re.fullmatch(r"([0-9]{5,8})(?:\.0+)?", text):
        readings = _compact(whole[1])
    else:
        readings = _separated(*fields) if len(fields := _fields(text)) == 3 else {}
    return {order: date for order, date in readings.items() if date}


def _fields(text: str) -> list[str]:
    if re.search(r"[^\w\s/.,'’()-]", text):
        return []
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"\((?:週|星期)?[一二三四五六日]\)|(?:週|星期).", "", text))
    tokens = [token for token in tokens if token.isdigit() or not is_a("date_filler", token)]
    while len(tokens) > 3 and is_a("weekday", tokens[0]):
        del tokens[0]
    return tokens[:3] if len(tokens) == 4 and is_a("weekday", tokens[3]) else tokens


def _compact(digits: str) -> dict[str, str | None]:
    if len(digits) == 5:
        return {CERTAIN: (_SERIAL_ZERO + dt.timedelta(int(digits))).date().isoformat() if "1" <= digits < "8" else None}
    if len(digits) == 6:
        # 240506 could be in any order, so it is read only under --date-format.
        readings = _separated(digits[:2], digits[2:4], digits[4:])
        return {f"stated {order}": date for order, date in readings.items()}
    year_first = _separated(digits[:-4], digits[-4:-2], digits[-2:])
    if year_first.get(CERTAIN) or len(digits) == 7:
        return year_first
    return year_first | _separated(digits[:2], digits[2:4], digits[4:])


def _separated(first: str, second: str, third: str) -> dict[str, str | None]:
    if not first.isdigit():
        return {CERTAIN: _date(third, look_up("months", first) or "", second)}
    if not second.isdigit():
        month = look_up("months", second) or ""
        if len(first) == 4 or len(third) == 4:
            return {CERTAIN: _date(first, month, third) or _date(third, month, first)}
        return {"dmy": _date(third, month, first), "mdy": _date(third, month, first), "ymd": _date(first, month, third)}
    if len(first) == 4 and not first.startswith("0"):
        return {CERTAIN: _date(first, second, third), "ydm": _date(first, third, second)}
    in_taiwan = _date(str(int(first) + _YEAR_BEFORE_ROC), second, third) if first.isascii() else None
    if len(first) > 2:
        return {CERTAIN: in_taiwan, "roc": in_taiwan} if 70 <= int(first.isascii() and first) < 200 else {}
    readings = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    return readings | {"ymd": _date(first, second, third), "roc": in_taiwan}


def _date(year: str, month: str, day: str) -> str | None:
    if not re.fullmatch(r"(?:1[89]|2[01])?[0-9]{2} [0-9]{1,2} [0-9]{1,2}", f"{year} {month} {day}"):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= _FIRST_YEAR_OF_1900S else 2000
    try:
        return dt.date(century + int(year), int(month), int(day)).isoformat()
    except ValueError:
        return None


def looks_like_date(cell: str) -> bool:
    """Whether a date is meant, even if it is an impossible one."""
    return bool(
        is_iso_date(cell)
        or re.match(r"\s*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]", cell)
        or readings_of(split_clock(cell)[0])
    )


def is_written_date(cell: str) -> bool:
    """Whether it is a date that could not as well be a code or a figure."""
    return looks_like_date(cell) and not re.fullmatch(r"\s*(?:[0-9]{5,6}|[0-9]*[.,][0-9]*)\s*", cell)


def dates_within(text: str) -> list[str]:
    """The dates in a title or in the name of a file, as they are written."""
    word = r"[^\W\d_]{3,9}\.?"
    patterns = (
        r"[0-9]{1,4}[-/._][0-9]{1,2}[-/._][0-9]{1,4}",
        r"[0-9]{2,4} ?年 ?[0-9]{1,2} ?月 ?[0-9]{1,2}",
        rf"[0-9]{{1,2}}(?:st|nd|rd|th|er)?(?: de)?[ -]?{word}(?: de)?[ ,-]*[0-9]{{4}}",
        rf"{word} [0-9]{{1,2}}(?:st|nd|rd|th)?,? [0-9]{{4}}",
        r"(?<![A-Z]{2})[0-9]{7,8}|(?:19|20)[0-9]{6}",
    )
    found = (date for pattern in patterns for date in re.findall(rf"(?<![0-9])(?:{pattern})(?![0-9])", text[:500]))
    return [date for date in found if readings_of(date)]
