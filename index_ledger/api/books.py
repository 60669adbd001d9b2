"""The rule books that come with the program."""

import tomllib

from index_ledger.table import Table
from projections import rulebooks as shipped


def rulebooks() -> Table[dict[str, object]]:
    """Each rule book's name, title and variants."""
    books = {name: tomllib.loads(shipped.text_of(name)) for name in shipped.names()}
    rows: list[dict[str, object]] = [
        {"rulebook": name, "title": book["title"], "variants": " ".join(book["variants"])}
        for name, book in books.items()
    ]
    return Table(("rulebook", "title", "variants"), rows)


def rulebook(name: str) -> str:
    """A rule book's TOML file, to read or to copy into one's own."""
    return shipped.text_of(name)
