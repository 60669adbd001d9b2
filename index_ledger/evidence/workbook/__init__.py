"""A workbook in which capitalisation, divisor and level are live formulas over the inputs."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from index_ledger.evidence.workbook.adjustments import Adjustments
from index_ledger.evidence.workbook.levels import Levels
from index_ledger.evidence.workbook.links import Links
from index_ledger.evidence.workbook.members import Members
from index_ledger.evidence.workbook.sheet import LEVEL, Column, Formula, Sheet
from ledger.errors import Refused
from ledger.version import PROGRAM_VERSION
from projections.definitions import IndexSpec
from projections.engine.arithmetic import ZERO, in_working_context
from projections.inspection import inspections
from projections.projection import Projection
from projections.restatement import published_levels

# An Excel sheet has 1,048,576 rows.
MOST_ROWS = 1_000_000

_HOW_TO_READ = (
    "Blue figures are values from the ledger. Black figures are formulas.",
    "Members: value = Q x (F x f x D x price + Div) x rate, at each close.",
    "Adjustments: change in capitalisation = value after - value before, at the previous day's rate.",
    "Levels: k = 1 + change / previous market value; divisor = divisor before x k; level = market value / divisor.",
    "A total return index takes its dividends off the change, or else adds them to the price index at the close.",
    "The first row of Levels is the base date, or the day before the span, whose divisor is brought forward.",
)


def days_of(projection: Projection, spec: IndexSpec, first: dt.date | None, last: dt.date | None) -> list[dt.date]:
    """The span's days with a level, behind the day before them. Refuses more than a sheet can hold."""
    rows = projection.levels(spec.name, spec.main_variant, spec.currency, None, last)
    start = sum(row[0] < str(first) for row in rows) if first else 0
    if start == len(rows):
        return []
    rows = rows[max(0, start - 1) :]
    adjustments = sum(len(moves) for _, moves in projection.adjustments(spec.name, rows[0][0], last))
    size = max(sum(row[9] for row in rows), adjustments)
    if size > MOST_ROWS:
        raise Refused(
            f"a workbook holds {MOST_ROWS:,} rows of members, and these {len(rows):,} days need {size:,}: "
            f"choose about {len(rows) * MOST_ROWS // size - 1:,} days or fewer with --from and --to"
        )
    return [dt.date.fromisoformat(row[0]) for row in rows]


@in_working_context
def write_workbook(
    path: Path,
    projection: Projection,
    spec: IndexSpec,
    series: tuple[str, str],
    days: list[dt.date],
    progress: Callable[[int, int], None] | None,
) -> None:
    snapshot = projection.snapshot
    published = published_levels(snapshot, spec, days[0], days[-1])
    with TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        # The time of the last entry, and not the clock's, so that the same ledger gives the same bytes.
        book.set_properties({"created": snapshot.entries[-1].opened.recorded_at.replace(tzinfo=None)})
        levels, links = Levels(book, *series, spec.currency), Links()
        members, adjustments = Members(book, snapshot, links), Adjustments(book, links)
        for done, found in enumerate(inspections(projection, spec.name, days[0], days[-1])):
            totals = adjustments.add(found) if done else {}
            fact = published.get((*series, str(found.day.date)))
            levels.add(found, members.add(found), totals, fact.level if fact else None)
            if progress:
                progress(done + 1, len(days))
        about = Sheet(book, "About", {"name": Column("about", width=34), "value": Column("", LEVEL, 70)})
        differences = levels.sheet.since("difference", 2)
        facts = {
            "index": spec.name,
            "variant and currency": " ".join(series),
            "rule book": spec.rules.title or spec.rulebook,
            "days": f"{days[0]} to {days[-1]}",
            "as known at": f"entry {len(snapshot.entries)}",
            "seal": snapshot.seal,
            "written by": f"index-ledger {PROGRAM_VERSION}",
        }
        for name, value in facts.items():
            about.add(name=name, value=value)
        about.add(
            name="largest difference from the ledger",
            value=Formula(f"MAX(MAX({differences}),-MIN({differences}))", ZERO),
        )
        for line in ("", *_HOW_TO_READ):
            about.add(name=line)
        try:
            book.close()
        except FileCreateError as error:
            raise OSError(str(error)) from error
