"""What the name of a file, folder or sheet says about its contents."""

import re

from index_ledger.reading.vocabulary import is_a
from ledger.tables import TABLES

SETTINGS_NAME = "indices.toml"

_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9&]{0,11}(?:[.=-][A-Z]{1,4}){0,2}")
_DATA_SUFFIX = r"(?i)(?:\.(?:csv|tsv|tab|psv|txt|dat|prn|json|jsonl|ndjson|parquet|pq|xls[xmb]?|ods|zip))+$"
_OTHER_SUFFIX = (
    r"(?i)(?:\.(?:md|rst|pdf|docx?|odt|pptx?|png|jpe?g|gif|svg|py|ipynb|sh|bat|r|log|toml|ya?ml|ini|bak|old|orig"
    r"|tmp|swp|part|crdownload|sha256|md5|sig|db|sqlite3?|ledger)|-wal|-shm|-journal|~|^(?:readme|licen[cs]e).*)$"
)


def stem_of(name: str) -> str:
    """The name without its extension. BRK.B.csv keeps its .B."""
    return re.sub(_DATA_SUFFIX, "", name).strip()


def table_at_start(name: str) -> str | None:
    return _split_table(name)[0]


def table_named_exactly(name: str) -> str | None:
    table, rest = _split_table(name)
    return None if rest else table


def _split_table(name: str) -> tuple[str | None, str]:
    name = name.strip()
    plain = name.lower().replace(" ", "_").replace("-", "_")
    for table in TABLES:
        for spelling in (table, table.replace("_", "")):
            # FXI.csv is a security's prices, not exchange rates.
            if plain.startswith(spelling) and not (table == "fx" and name[2:3].isupper() and name[:2].isupper()):
                return table, name[len(spelling) :].strip(" _-.")
    return None, name


def subject_of(stem: str) -> str:
    """What a name says besides its table: AAPL for both AAPL and prices_AAPL."""
    return _split_table(stem)[1]


def looks_like_code(text: str) -> bool:
    """Whether this is written as tickers are: capitals and digits, perhaps with a class or a market behind."""
    return _TICKER.fullmatch(text) is not None


def is_terminal_code(text: str) -> bool:
    """Whether this is written as Bloomberg names a security or an index: EDP PL Equity, SPX Index."""
    return bool(re.fullmatch(r"[A-Z0-9/]{1,12}(?: [A-Z0-9]{2})? (?i:Equity|Index)", text))


def code_among_generic_words(stem: str) -> str | None:
    """AAPL for "AAPL Historical Data" and daily_AAPL."""
    words = [word for word in re.split("[ _]+", stem) if word.strip("-") and not is_a("generic_name", word)]
    is_code = len(words) == 1 and could_name_a_security(words[0]) and not re.fullmatch("[QHV]?[0-9-]+", words[0])
    return words[0] if is_code else None


def could_name_a_security(text: str) -> bool:
    return looks_like_code(text) and not is_a("generic_name", text.rstrip("0123456789"))


def is_clutter(name: str) -> bool:
    """Files that systems and editors leave behind, which are not worth a notice."""
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def is_not_data(name: str) -> bool:
    return re.search(_OTHER_SUFFIX, name) is not None


def is_taken_from_folder(name: str, table: str | None) -> bool:
    """`table` is the one that `--as` or the folder's own name gives to every file."""
    return name.lower() == SETTINGS_NAME or (not is_not_data(name) and bool(table or table_at_start(name)))
