"""One variant of an index in one currency, and its chart: what the index's page and the report share."""

import datetime as dt
from collections import defaultdict
from functools import cached_property
from itertools import islice
from typing import Any

from index_ledger.api.results import IndexStatus, Level
from index_ledger.pages import charts
from index_ledger.pages.charts import Line, Marks, Panel
from index_ledger.pages.view import View
from index_ledger.table import Table
from ledger.errors import Refused

_CORRECTING = ("correct", "retract", "revert")
_FACTS_MARKED_OF_AN_ENTRY = 200
_ORDINARY_DIVIDENDS = ("dividend", "scrip_dividend")
# More marks than this would hide the line, so the ordinary dividends then go without.
_MOST_DAYS_MARKED = 150


class Series:
    def __init__(self, view: View, index: str) -> None:
        self.view, self.index = view, index
        self.rules: Table[dict[str, Any]] = view.ask("rules", index)
        self.status: IndexStatus = next(found for found in view.ask("indices") if found.index == index)
        self.variant = view.query.get("variant", self.status.variants.split()[0])
        self.currency = view.query.get("currency", self.status.currencies.split()[0]).upper()

    def ask(self, method: str, *arguments: object, **options: object) -> Any:
        return self.view.ask(method, self.index, *arguments, variant=self.variant, currency=self.currency, **options)

    def setting(self, name: str) -> str:
        return next((str(row["value"]) for row in self.rules if row["setting"] == name), "")

    @property
    def decimals(self) -> int:
        return int(self.setting("decimals"))

    @cached_property
    def levels(self) -> Table[Level]:
        found: Table[Level] = self.ask("levels", **self.view.span)
        return found

    @cached_property
    def gaps(self) -> Table[Any]:
        return self.view.if_published(
            "gaps", self.index, variant=self.variant, currency=self.currency, **self.view.span
        )

    @cached_property
    def is_published(self) -> bool:
        return bool(self.view.if_published("gaps", self.index, **self.view.given("variant", "currency")))

    @cached_property
    def reviews(self) -> Table[Any]:
        """Those after the base date whose cut-off has passed."""
        first, last = self.status.base_date, self.status.calculated_through
        span = range(first.year, last.year + 1) if first and last else ()
        try:
            years = [self.view.ask("schedule", self.index, year) for year in span]
        except Refused:
            years = []
        rows = [row for year in years for row in year if row.effective > first and row.cut_off <= last]
        return Table(years[0].columns if years else ("effective",), rows)

    def chart(self, compared: int | None = None) -> charts.Figure | None:
        """With `compared`, the levels as known at that entry lie over these."""
        levels, entry = self.levels, self.view.known.entry
        if not levels:
            return None
        name = "Level" if compared is None else f"As known at entry {entry}"
        lines, panels = [Line(name, [(found.date, found.level) for found in levels])], []
        if compared is not None:
            then = self.ask("levels", known_at=compared, **self.view.span)
            lines.append(Line(f"As known at entry {compared}", [(found.date, found.level) for found in then]))
            moved = {found.date: found.difference_bp for found in self.ask("diff", compared)}
            difference = Line("Difference, bp", [(found.date, moved.get(found.date, 0)) for found in levels])
            panels.append(Panel("Difference, bp", difference))
        if self.view.query.get("panel") == "K":
            panels.append(Panel("K", Line("K", [(found.date, found.k_cumulative) for found in levels]), ".8f", True))
        else:
            divisors = Line("Divisor", [(found.date, found.divisor) for found in levels])
            panels.append(Panel("Divisor", divisors, ",.10~r", True))
        if self.gaps:
            gaps = Line("Gap to published, bp", [(found.date, found.difference_bp) for found in self.gaps])
            panels.append(Panel("Gap, bp", gaps, least_span=2))
        return charts.history(self.currency, lines, [self._adjustments(), self._corrections()], panels)

    def _adjustments(self) -> Marks:
        rows, name = list(self.view.ask("adjustment_days", self.index, **self.view.span)), "Adjustment"
        if len({row["date"] for row in rows}) > _MOST_DAYS_MARKED:
            rows = [row for row in rows if row["cause"] not in _ORDINARY_DIVIDENDS]
            name = "Adjustment other than a dividend"
        hints: dict[dt.date, list[str]] = defaultdict(list)
        for row in rows:
            hints[row["date"]].append(f"{row['cause'].replace('_', ' ')}: {row['security'] or row['count']}")
        return Marks(name, "adjustment", {date: ", ".join(said) for date, said in hints.items()})

    def _corrections(self) -> Marks:
        hints = {}
        for entry in (found for found in self.view.ask("corrections") if found.command.startswith(_CORRECTING)):
            for fact in islice(self.view.ledger.changes(entry.entry), _FACTS_MARKED_OF_AN_ENTRY):
                if isinstance(fact["date"], dt.date):
                    hints[fact["date"]] = f"entry {entry.entry}, {fact['table']}: {entry.reason}"
        return Marks("Corrected fact", "correction", hints)
