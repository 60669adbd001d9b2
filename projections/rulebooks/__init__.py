"""The rule books that come with the program, one TOML file each."""

from pathlib import Path

from ledger.errors import Refused
from ledger.tables import did_you_mean

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def text_of(name: str) -> str:
    if name not in names():
        raise Refused(f"there is no rule book {name!r}{did_you_mean(name, names())}; there are {', '.join(names())}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")
