"""One request's view of the ledger: fixed at one entry, with links that keep its known-at."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from attrs import Factory, define, frozen

from index_ledger.api.results import LogEntry
from index_ledger.pages.answers import Answers
from index_ledger.pages.cells import Link, Row
from index_ledger.pages.listing import Listing
from index_ledger.table import Table
from ledger.errors import Refused
from ledger.tables import TABLES

if TYPE_CHECKING:
    from index_ledger.api.ledger import Ledger


@frozen
class Page:
    """The first listing is the one that `format=csv` downloads."""

    template: str
    title: str
    listings: list[Listing]
    context: Mapping[str, object] = Factory(dict)


@define
class View:
    """`log` has every entry, and `known` is the last of those that this view knows."""

    ledger: "Ledger"
    answers: Answers
    log: Table[LogEntry]
    known: LogEntry
    path: str = ""
    query: Mapping[str, str] = Factory(dict)

    def ask(self, method: str, /, *arguments: object, **options: object) -> Any:
        """What a method of `Ledger` answers as known at this view's entry, unless `known_at` names another."""
        return self.ask_within(None, method, *arguments, **options)

    def ask_within(self, patience: float | None, method: str, /, *arguments: object, **options: object) -> Any:
        """None if it takes more seconds than `patience`."""
        options = {"known_at": self.known.entry} | {name: value for name, value in options.items() if value is not None}

        def work_out() -> object:
            answer = getattr(self.ledger, method)(*arguments, **options)
            if isinstance(answer, Table):
                len(answer)  # Reads a streamed table now, and once.
            return answer

        return self.answers.get((self.log[-1].hash, method, arguments, *sorted(options.items())), work_out, patience)

    def if_published(self, method: str, index: str, **options: Any) -> Table[Any]:
        """A comparison with the published levels, which is refused where there are none."""
        try:
            found: Table[Any] = self.ask(method, index, **options)
        except Refused:
            return Table((), [])
        return found

    def needed(self, name: str) -> str:
        if name not in self.query:
            raise Refused(f"this address needs {name}=… after its question mark")
        return self.query[name]

    def given(self, *names: str) -> dict[str, str]:
        return {name: self.query[name] for name in names if name in self.query}

    @property
    def span(self) -> dict[str, str | None]:
        return {"start": self.query.get("from"), "end": self.query.get("to")}

    def url(self, path: str, /, **parameters: object) -> str:
        return _url(path, self.given("known_at") | parameters)

    def here(self, changes: Mapping[str, object]) -> str:
        """This page with some parameters changed, or dropped by None."""
        return _url(self.path, {**self.query, **changes})

    def to_day(self, index: str | None = None, column: str = "date") -> Link:
        """Links a row to its day in an index, by default the row's own."""

        def link(row: Row) -> str:
            series = {name: row.get(name) or self.query.get(name) for name in ("variant", "currency")}
            return self.url("/day", index=index or row["index"], date=row[column], **series)

        return link

    def to_security(self, row: Row) -> str:
        return self.url("/security", security=row["security"])

    def to_entry(self, row: Row) -> str:
        return self.url("/entry", entry=row["entry"])

    def to_fact(self, row: Row) -> str:
        """For a row with a `table` and either a `key` or the key's columns."""
        table = row["table"]
        key = row["key"] if "key" in row else key_of(table, row)
        security = row.get("security") if "security" in TABLES[table].key else None
        date = row.get("date") or str(row.get("time") or "")[:10]
        is_its_own = security and f" {security} " in f" {key} "
        return self.url("/fact", table=table, date=date, key=key, security=security if is_its_own else None)


def key_of(table: str, row: Row) -> str:
    return " ".join(str(row[name]) for name in TABLES[table].key if row.get(name))


def _url(path: str, parameters: Mapping[str, object]) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path
