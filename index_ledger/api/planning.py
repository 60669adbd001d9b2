"""Takes in one command's rows and definitions, and judges them against the ledger."""

from collections.abc import Iterable
from functools import cached_property

from attrs import evolve

from index_ledger.api.defining import DEFINING_TABLES, Definer
from index_ledger.reading import Known, SettingsFile
from ledger import family
from ledger.entries import Stamp
from ledger.errors import Report
from ledger.intake import Intake
from ledger.journal import Plan, draft
from ledger.rows import Rows
from ledger.snapshot import Snapshot
from ledger.tables import did_you_mean
from projections.definitions import Specs, specs_in

_MOST_LOOKALIKES_NAMED = 20


def plan_of(snapshot: Snapshot, rows: Iterable[Rows], report: Report, *, correcting: bool) -> Plan:
    """The changes that rows make. Raises `BadInput` with all their faults."""
    planner = Planner(snapshot, report, correcting=correcting)
    planner.take(rows)
    return planner.plan(snapshot)


class Planner:
    """Input is taken once. `plan` is asked again if another writer gets in first."""

    def __init__(self, snapshot: Snapshot, report: Report, *, correcting: bool, retracting: bool = False) -> None:
        self._retracting = retracting
        self._snapshot = snapshot
        self._report = report
        self._definer = Definer(snapshot, report)
        self._intake = Intake(report, correcting=correcting)
        self._defined = set(snapshot.day("indices", "").column("index"))
        self.known = Known(indices=self._indices, currency_of=self._currency_of, correcting=correcting)

    def take(self, inputs: Iterable[Rows | SettingsFile]) -> None:
        for item in inputs:
            if isinstance(item, SettingsFile):
                parts: Iterable[Rows] = self._definer.rows_of(item)
            else:
                parts = self._definer.checked(item) if item.table in DEFINING_TABLES else [item]
            for rows in parts:
                indices = self._indices()
                self._intake.sole_index = next(iter(indices)) if len(indices) == 1 else None
                if self._retracting:
                    rows = evolve(rows, columns={**rows.columns, "retract": ["yes"] * len(rows.numbers)})
                self._intake.add(rows)

    def plan(self, snapshot: Snapshot) -> Plan:
        report, batches = self._report, self._intake.finish()
        defining = {key: found for key, found in batches.items() if key[0] in DEFINING_TABLES}
        others = {key: found for key, found in batches.items() if key not in defining}
        definitions = family.decide(snapshot, self._intake, defining, {}, report)
        if definitions.changes:
            specs = specs_in(snapshot.with_draft(draft(snapshot, definitions, Stamp(command="", by=""))))
            self._definer.report_unsound(specs)
        else:
            specs = specs_in(snapshot)
        named = self._indices_named(others)
        found = {name: specs.find(name) for name in named}
        own = {name: {"variant": spec.main_variant, "currency": spec.currency} for name, spec in found.items() if spec}
        plan = family.decide(snapshot, self._intake, others, own, report)
        report.refuse_if_faulty()
        if plan.changes:
            self._warn_of_indices(named, specs)
            self._warn_of_lookalikes(snapshot)
        return evolve(plan, changes=[*definitions.changes, *plan.changes])

    def _indices(self) -> set[str]:
        return self._defined | self._definer.names

    @cached_property
    def _currencies(self) -> dict[str, str]:
        described = self._snapshot.facts("securities")
        return {found.security: found.attributes["currency"] for found in described if "currency" in found.attributes}

    @cached_property
    def _home_currency(self) -> str | None:
        currencies = {spec.currency for spec in specs_in(self._snapshot).sound.values()} | self._definer.currencies
        return currencies.pop() if len(currencies) == 1 else None

    def _currency_of(self, security: str) -> str | None:
        return self._currencies.get(security, self._home_currency)

    def _indices_named(self, batches: family.Batches) -> dict[str, dict[str, str]]:
        """For each index that rows name, the tables that do, each with one of its files."""
        named: dict[str, dict[str, str]] = {}
        for (table, _), parts in batches.items():
            for batch in parts if table in ("composition", "published") else ():
                for name in set(batch.column("index")):
                    named.setdefault(name, {}).setdefault(table, str(self._intake.sources[batch.sources[0][0]]))
        return named

    def _warn_of_indices(self, named: dict[str, dict[str, str]], specs: Specs) -> None:
        undefined: dict[str, list[str]] = {}
        for name, tables in sorted(named.items()):
            spec = specs.find(name)
            for table, file in tables.items():
                if spec is None:
                    undefined.setdefault(file, []).append(name + did_you_mean(name, specs.sound))
                elif spec.parent and table == "composition":
                    message = f"{name} takes its members from {spec.parent}, so these rows have no effect"
                    self._report.warn(message, file)
        for file, names in undefined.items():
            self._report.warn(f"no index {', '.join(names)} is defined yet; the rows are recorded for when it is", file)

    def _warn_of_lookalikes(self, snapshot: Snapshot) -> None:
        """Point out a new code that differs from a known one only by case or by leading zeros."""
        incoming = self._intake.codes
        known: set[str] = set()
        for table in ("securities", "prices", "composition", "shares") if incoming else ():
            dates = snapshot.dates(table)
            for date in {*dates[:1], *dates[-1:]}:
                known.update(snapshot.day(table, date).column("security"))
        spelt = {code.casefold().lstrip("0"): code for code in sorted(known)}
        lookalikes = (
            (code, other)
            for code in incoming
            if code not in known and (other := spelt.setdefault(code.casefold().lstrip("0"), code)) != code
        )
        for _, (code, other) in zip(range(_MOST_LOOKALIKES_NAMED), lookalikes, strict=False):
            source, row = incoming[code]
            how = "case" if code.casefold() == other.casefold() else "leading zeros"
            message = f"{code} differs from {other} only by {how}, and is recorded as another security"
            self._report.warn(message, str(source), row, "security")
