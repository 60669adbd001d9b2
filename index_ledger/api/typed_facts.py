"""Facts typed as `column=value`, as rows of a correction."""

from collections.abc import Iterable, Iterator, Mapping

from attrs import evolve

from index_ledger.api.defining import DEFINING_TABLES, as_row
from index_ledger.reading import Known, ReadOptions, read_assignments
from ledger.errors import Report
from ledger.rows import Rows
from ledger.snapshot import Snapshot
from ledger.tables import TABLES, table_named


def rows_of_typed_facts(
    head: Snapshot,
    facts: Iterable[tuple[str, Mapping[str, object]]],
    options: ReadOptions,
    known: Known,
    report: Report,
) -> Iterator[Rows]:
    """Each fact's row number is its place among those typed."""
    for number, (name, typed) in enumerate(facts, 1):
        table = table_named(name).name
        values = {column: value for column, value in typed.items() if column != "new_date"}
        values = as_row(head, table, values) if table in DEFINING_TABLES else values
        rows = evolve(read_assignments(table, values, options, known, report), numbers=[number])
        if "new_date" in typed:
            new_date = read_assignments("calendar", {"date": typed["new_date"]}, options, known, report)
            yield from _moved(head, rows, new_date.columns["date"][0], report)
        else:
            yield rows


def _moved(head: Snapshot, rows: Rows, new_date: str, report: Report) -> Iterator[Rows]:
    """A fact's date is part of its key, so to move it is to retract it and record it again."""
    given, key = {name: cells[0] for name, cells in rows.columns.items()}, TABLES[rows.table].key_within_day
    day = head.day(rows.table, given.get("date", ""))
    named = [(place, given[name]) for place, name in enumerate(key) if name in given]
    meant = [found for found in day.positions if all(found[place] == cell for place, cell in named)]
    exact = tuple(given.get(name, "") for name in key)
    meant = [exact] if exact in meant else meant
    file, number = str(rows.source), rows.numbers[0]
    if len(meant) != 1 or not given.get("date"):
        report.fault(f"expected the key of one fact in force to move, and {len(meant)} fit", file, number, "new_date")
    elif new_date == given["date"]:
        yield rows
    elif meant[0] in head.day(rows.table, new_date).positions:
        report.fault(
            f"a fact with this key is in force on {new_date}: retract one of the two", file, number, "new_date"
        )
    else:
        whole_key = dict(zip(key, meant[0], strict=True))
        old = whole_key | {"date": given["date"], "retract": "yes"}
        new = day.cells(day.positions[meant[0]]) | given | whole_key | {"date": new_date}
        for cells in (old, new):
            yield evolve(Rows.of(rows.table, rows.source, [cells]), numbers=[number])
