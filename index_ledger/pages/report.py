"""An index's audit report: one HTML file with its style, chart library and data inside."""

import shlex
from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from index_ledger.api.arguments import KnownAt
from index_ledger.api.results import LogEntry
from index_ledger.pages import charts
from index_ledger.pages.answers import Answers
from index_ledger.pages.audit_pages import by_break
from index_ledger.pages.listing import Listing
from index_ledger.pages.rendering import FOLDER, render
from index_ledger.pages.series import Series
from index_ledger.pages.view import View
from index_ledger.table import Table
from ledger.version import PROGRAM_VERSION

if TYPE_CHECKING:
    from index_ledger.api.ledger import Ledger

FACTS_SHOWN_OF_A_CORRECTION = 20
MOST_ROWS_OF_A_TABLE = 1000

_IMPACT = ("variant", "currency", "days", "date_from", "date_to", "largest_on", "old", "new", "difference_bp")


def report(ledger: "Ledger", index: str, query: Mapping[str, str], known_at: KnownAt) -> str:
    """`query` may have a variant, a currency, `from` and `to`."""
    log = ledger.log(known_at=known_at)
    view = View(ledger, Answers(), log, log[-1], query=query)
    series = Series(view, index)
    asked: dict[str, Any] = view.given("variant", "currency") | view.span
    options = [word for name, value in query.items() for word in (f"--{name}", value)]
    again = ["report", ledger.name, index, "-o", "report.html", "--known-at", str(view.known.entry), *options]
    corrections = (_correction(series, entry) for entry in view.ask("corrections"))
    return render(
        "report.html",
        series=series,
        head=view.known,
        ledger_name=ledger.name,
        program=PROGRAM_VERSION,
        chart=series.chart(),
        settings=[row for row in series.rules if "clauses." not in row["setting"]],
        breaks=by_break(view.ask("reconcile", index, **asked)) if series.is_published else [],
        largest_gap=max(
            (gap for gap in series.gaps if gap.calculated), key=lambda gap: abs(gap.difference_bp), default=None
        ),
        corrections=[found for found in corrections if found],
        findings=_whole("Open findings", view.ask("check", **view.span)),
        accepted=_whole("Accepted findings", view.ask("facts", "acceptances", **view.span)),
        departures=_whole("Departures", view.ask("departures", index, **view.span)),
        has_reviews=bool(series.reviews or view.ask("departures", index, **view.span)),
        commands=[
            shlex.join(["index-ledger", *words])
            for words in (["verify", ledger.name, "--head", view.known.hash], again)
        ],
        style=Markup((FOLDER / "static" / "style.css").read_text(encoding="utf-8")),
        scripts=[
            Markup(path.read_text(encoding="utf-8")) for path in (charts.library(), FOLDER / "static" / "charts.js")
        ],
    )


def _whole(title: str, table: Table[Any], shows: tuple[str, ...] = (), decimals: int = 2) -> Listing:
    return Listing("", title, table, shows, decimals=decimals, rows_on_a_page=MOST_ROWS_OF_A_TABLE)


def _correction(series: Series, entry: LogEntry) -> dict[str, object] | None:
    """None for a late import that moved no level which this index already had."""
    moved = series.view.ask("impact", entry.entry)
    own = [row for row in moved if row.index == series.index]
    if entry.command == "import" and not any(row.old is not None for row in own):
        return None
    changes = series.view.ledger.changes(entry.entry)
    first = list(islice(changes, FACTS_SHOWN_OF_A_CORRECTION + 1))
    facts = Table(changes.columns, first[:FACTS_SHOWN_OF_A_CORRECTION])
    return {
        "entry": entry,
        "facts": _whole("Facts", facts, ("table", "key", "change", "was", "now", "file", "row")),
        "has_more": len(first) > len(facts),
        "impact": _whole("Impact", Table(moved.columns, own), _IMPACT, series.decimals),
    }
