"""What a reader hands to the ledger: rows of clean text, in columns, with the file that they came from."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import Factory, field, frozen


@frozen
class Source:
    """A file, or one sheet of it. `reading` says how it was understood: encoding, separator, headers and so on."""

    name: str
    sha256: str = ""
    sheet: str = ""
    reading: Mapping[str, str] = field(default=Factory(dict), hash=False)

    def __str__(self) -> str:
        return f"{self.name}, sheet {self.sheet}" if self.sheet else self.name


@frozen
class Rows:
    """Some rows of one table. Cells are spelt as `ledger.cells` asks, and an empty one is "".

    `numbers` are the rows as the user sees them in the source. A long file comes as several `Rows`.
    """

    table: str
    source: Source
    numbers: Sequence[int]
    columns: Mapping[str, list[str]]

    @classmethod
    def of(cls, table: str, source: Source, records: Iterable[Mapping[str, str]]) -> "Rows":
        """Rows that the program made itself, numbered from 1. A column that one record gives, all give."""
        listed = list(records)
        names = dict.fromkeys(name for record in listed for name in record)
        columns = {name: [record.get(name, "") for record in listed] for name in names}
        return cls(table, source, range(1, len(listed) + 1), columns)
