"""Numbers of shares that jump or take a split twice, and free floats outside a rule book's bands."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

from ledger.actions import Action, DeferredBonus, Merger, ReferencePrice, Rights, ScripDividend
from ledger.facts import Decision
from projections.checks.finding import Finding, change, figure, named
from projections.definitions import Specs
from projections.engine.ex_price import listed_multiplier
from projections.engine.free_float import factor
from projections.engine.market import Archive, TradingDay

# New shares from an action are listed, and reach a review, within this time.
_LISTED_WITHIN = dt.timedelta(400)
_SPLIT_WITHIN = 0.03


class _Count(NamedTuple):
    """A number of shares as last given. `jumped_from` is the one before, if the step between was a finding."""

    date: dt.date
    shares: float
    jumped_from: float | None = None


class Figures:
    def __init__(self, specs: Specs, archive: Archive, threshold: float) -> None:
        self._specs, self._archive, self._threshold = specs, archive, threshold
        # By security, then by index; the listed number stands under "".
        self._counts: dict[str, dict[str, _Count]] = {}
        self._splits: dict[str, tuple[dt.date, float, str]] = {}
        self._issues: dict[str, list[Action]] = {}
        self._found: list[Finding] = []

    def look(self, day: TradingDay) -> None:
        for code, actions in day.actions.items():
            if (times := float(listed_multiplier(actions))) != 1:
                self._splits[code] = day.date, times, named(actions)
                counts = self._counts.get(code, {})
                for name, (date, shares, jumped_from) in counts.items():
                    counts[name] = _Count(date, shares * times, jumped_from and jumped_from * times)
            for action in actions:
                if isinstance(action, Rights | DeferredBonus | ScripDividend | Merger | ReferencePrice):
                    self._issues.setdefault(action.other if isinstance(action, Merger) else code, []).append(action)
        for row in day.shares:
            self._count("", row.security, row.date, float(row.shares))
        for name, decisions in day.decisions.items():
            for decision in decisions:
                if decision.change == "remove":
                    self._counts.get(decision.security, {}).pop(name, None)
                elif decision.shares:
                    self._count(name, decision.security, decision.date, float(decision.shares))
            self._check_bands(name, day.date, [decision for decision in decisions if decision.free_float])

    def findings(self) -> Iterator[Finding]:
        return iter(self._found)

    def _count(self, index: str, code: str, date: dt.date, shares: float) -> None:
        counts = self._counts.setdefault(code, {})
        before, counts[index] = counts.get(index), _Count(date, shares)
        if before is None or abs(shares / before.shares - 1) < _SPLIT_WITHIN:
            return
        is_back = before.jumped_from and _is_near(shares, before.jumped_from)
        # The listed number has been judged on its own.
        is_as_listed = index and "" in counts and _is_near(shares, counts[""].shares)
        if is_back or is_as_listed:
            return
        ratio = shares / before.shares
        whose = f"its shares in {index}" if index else "the listed shares"
        step = f"{whose} go from {figure(round(before.shares))} to {figure(shares)} ({change(ratio)})"
        split_on, times, terms = self._splits.get(code, (dt.date.min, 1.0, ""))
        is_recent = date - split_on <= _LISTED_WITHIN
        if self._may_be_issued(code, before.date, date, ratio):
            return
        if is_recent and abs(math.log(ratio / times)) < min(_SPLIT_WITHIN, abs(math.log(times)) / 10):
            found = "split_twice", f"{step}, though the first figure already has the {terms} of {split_on}"
        elif abs(ratio - 1) <= self._threshold + 1e-12:
            return
        elif is_recent and _is_near(ratio * times, 1):
            found = "shares_jump", f"{step}: the new figure lacks the {terms} of {split_on}"
        else:
            found = "shares_jump", f"{step}, which no action explains"
        self._found.append(Finding(date, code, *found))
        counts[index] = _Count(date, shares, before.shares)

    def _may_be_issued(self, code: str, since: dt.date, date: dt.date, ratio: float) -> bool:
        """Rights, deferred bonuses, scrip dividends and mergers add shares only when a row says so."""
        most = 1.0
        for action in self._issues.get(code, ()):
            if isinstance(action, ReferencePrice) and since < action.date:
                # Its terms are not known, so it may as well have cancelled shares.
                return True
            if action.date >= min(since, date - _LISTED_WITHIN):
                if not isinstance(action, Rights | DeferredBonus | ScripDividend):
                    return ratio > 1
                most *= 1 + float(action.new / action.old)
        return most > 1 and 1 < ratio <= most * (1 + _SPLIT_WITHIN)

    def _check_bands(self, index: str, date: dt.date, decisions: list[Decision]) -> None:
        spec = self._specs.find(index)
        if not spec or not spec.rules.counts_shares:
            return
        rules = spec.rules_on(date).free_float
        if rules.factor not in ("rounded_up", "rounded_to_nearest"):
            return
        banded = {given: factor(given, rules) for given in {decision.free_float for decision in decisions} if given}
        for decision in decisions:
            given = decision.free_float
            if not given or banded[given] == given:
                continue
            measured = self._archive.free_float(decision.security, date) if rules.foreign_limit else None
            if not (measured and measured.foreign_limit == given):
                message = (
                    f"its free float in {index} is {figure(given)}, which is not one of the rule book's bands "
                    f"of {figure(rules.band)}: that would be {figure(banded[given])}"
                )
                self._found.append(Finding(decision.date, decision.security, "free_float_band", message))


def _is_near(one: float, other: float) -> bool:
    return abs(one / other - 1) < _SPLIT_WITHIN
