"""Cells that are not figures: codes, text, choices and currencies."""

import re
import unicodedata

from index_ledger.reading.numbers import is_no_value
from index_ledger.reading.vocabulary import currencies_of, key_of, look_up

_SPACES = " \xa0\u202f\u3000"
# What looks the same in a code must be the same: invisible marks go, and wide letters and spaces become plain ones.
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad")),
    **dict.fromkeys(map(ord, _SPACES), " "),
    **{wide: chr(wide - 0xFEE0) for wide in range(0xFF10, 0xFF5B) if chr(wide).isalnum()},
}
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#FORMULA")


def without_guard(cell: str) -> str:
    """Takes off the one quote that `formats.write_csv` puts before text that starts like a formula."""
    return cell[1:] if cell.startswith("'") and re.match(r"'+[=+\-@\t\r\n]", cell) else cell


def clean_text(cell: str) -> str:
    text = cell.rstrip("\0").strip(_SPACES)
    if "\r" in text:
        text = re.sub(r"\r\n?", "\n", text)
    return str(text) if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def clean_code(cell: str) -> str:
    """A code stays text. What a spreadsheet needs to keep its zeros, ="007310" or '007310, is taken off."""
    code = (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_LOOKALIKES)).rstrip("\0").strip()
    if code.startswith(("=", "'")) and (kept := re.fullmatch(r"=\"([^\"]*)\"|'([0-9]\w*)", code)):
        return (kept[1] or kept[2] or "").strip()
    return str(code)


def is_no_code(code: str) -> bool:
    """NA, NAN and NULL could be tickers, so they stay."""
    return is_no_value(code) and not (code.isalpha() and code.isupper())


def is_spreadsheet_error(cell: str) -> bool:
    return cell.startswith(_SPREADSHEET_ERRORS)


def has_lost_digits(code: str) -> bool:
    """A spreadsheet takes a long code, or one such as 12345E108, for a number and saves it rounded."""
    return re.fullmatch(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", code) is not None


def is_retyped(code: str) -> bool:
    """2330.0 was a number in a frame, and 01-Mar was MAR1 until a spreadsheet took it for a date."""
    day_and_month = re.fullmatch("[0-9]{1,2}-([A-Z][a-z]{2})|([A-Z][a-z]{2})-[0-9]{2}", code)
    month = day_and_month and look_up("months", day_and_month[1] or day_and_month[2])
    return bool(month or re.fullmatch(r"[0-9]+\.0", code))


def clean_choice(cell: str, choices: tuple[str, ...]) -> str:
    if cell in choices:
        return cell
    if is_no_value(cell):
        return ""
    own = next((choice for choice in choices if key_of(choice) == key_of(cell)), None)
    # Punctuation does not count in a word, but -1 is not 1.
    meant = own or (None if re.fullmatch(r"-1|10|00", cell.strip()) else look_up("choices", cell))
    return meant if meant and meant in choices else cell.strip()


def clean_currency(cell: str) -> str:
    code = clean_code(cell)
    if is_no_value(code):
        return ""
    if len(meant := currencies_of(code)) == 1:
        return meant[0]
    return code.upper() if code.islower() and len(code) == 3 else code


def split_pair(text: str) -> tuple[str, str] | None:
    """EUR/USD, EURUSD and EURUSD=X are the price of a euro in dollars."""
    pair = re.fullmatch(r"([A-Z]{3})[-/_ .]?([A-Z]{3})(?:=X)?", text.strip().upper())
    return (pair[1], pair[2]) if pair and (currencies_of(pair[1]) or currencies_of(pair[2])) else None
