"""A member's shares and free-float factor after a review: PSI 20 5.3, TPEx 6, and the revisions of Tunis and Sofia."""

import datetime as dt
from decimal import Decimal

from attrs import Factory, define

from ledger.actions import Rights
from projections.engine.arithmetic import ONE, ZERO, settle
from projections.engine.free_float import Float, factor
from projections.engine.portfolio import Holding
from projections.reviews.errors import Missing
from projections.reviews.measures import amount, percent
from projections.reviews.sitting import Sitting, Why


@define
class Figures:
    """As they are to stand after the actions of the effective day. `value` is before capping."""

    shares: Decimal
    free_float: Decimal
    cap_factor: Decimal
    notes: list[Why] = Factory(list)
    value: Decimal = ZERO
    weight: Decimal | None = None
    later_shares: Decimal | None = None

    @classmethod
    def held(cls, sitting: Sitting, code: str) -> "Figures":
        holding = sitting.members.get(code, Holding(ONE))
        return cls(holding.shares if sitting.rules.counts_shares else ONE, holding.free_float, holding.cap_factor)


def figures_of(sitting: Sitting, code: str) -> Figures:
    """With the capping factor that it has now. Raises `Missing`."""
    held, updates = sitting.members.get(code), sitting.settings.updates
    if not sitting.rules.counts_shares or (held and _came_late(sitting, code)):
        return Figures.held(sitting, code)
    if held is None or not (held.shares and held.free_float):
        figures = Figures(carried_shares(sitting, code), new_factor(sitting, code), ONE)
        return _checked_for_later_rows(sitting, code, figures)
    shares = _shares_of_member(sitting, code, held)
    floating = _factor_of_member(sitting, code, held)
    new_shares = updates.shares != "on_change" or abs(shares - held.shares) > held.shares * updates.shares_change_over
    new_float = updates.free_float != "on_change" or _is_a_change(sitting, code, held.free_float, floating)
    if updates.together:
        new_shares = new_float = new_shares or new_float
    figures = Figures(
        shares if new_shares else held.shares, floating if new_float else held.free_float, held.cap_factor
    )
    if shares != held.shares and sitting.rules.listed_shares != "followed":
        change = f"shares {amount('shares', held.shares)} to {amount('shares', shares)}"
        figures.notes.append(Why("weights", change if new_shares else f"{change} is too small a change"))
    if floating != held.free_float:
        change = f"free-float factor {percent(held.free_float)} to {percent(floating)}"
        figures.notes.append(Why("weights", change if new_float else f"{change} is too small a change"))
    if updates.keeps_capped_holding and held.cap_factor < 1:
        _keep_capped_holding(sitting, code, held, figures)
    return _checked_for_later_rows(sitting, code, figures)


def data_date(sitting: Sitting, code: str, date: dt.date) -> dt.date:
    """A security that first trades after a data date is taken as it stood at its first close."""
    return min(max(date, sitting.facts.trading.first_close(code) or dt.date.max), sitting.dates.effective)


def _came_late(sitting: Sitting, code: str) -> bool:
    joined = sitting.standing.history.joined.get(code)
    had_traded = sitting.facts.trading.last_close(code, sitting.dates.figures)
    return bool(joined and joined.date > sitting.dates.figures and not had_traded)


def carried_shares(sitting: Sitting, code: str) -> Decimal:
    """The listed number, carried through the actions up to the effective day as the index would carry it."""
    date, effective = data_date(sitting, code, sitting.dates.figures), sitting.dates.effective
    listed, growth = sitting.facts.listed(code, date), sitting.valuation.growth
    shares, since = listed.shares, date
    if sitting.settings.updates.unlisted_rights_count:
        shares, since = sitting.facts.listed(code, listed.row_date).shares, listed.row_date
    elif any(
        isinstance(one, Rights) for _, day in sitting.facts.actions_of(code, listed.row_date, date) for one in day
    ):
        sitting.flag(code, "shares has no row for it since its rights issue, so the new shares are not counted")
    gains = [gain for gain in sitting.standing.history.gains.get(code, ()) if gain.date > since]
    gained = sum((gain.shares * growth(code, gain.date - dt.timedelta(1), effective) for gain in gains), ZERO)
    return settle(shares * growth(code, since, effective) + gained)


def _shares_of_member(sitting: Sitting, code: str, held: Holding) -> Decimal:
    if sitting.settings.updates.shares == "never":
        return held.shares
    try:
        return carried_shares(sitting, code)
    except Missing as missing:
        # An index that follows listed shares can be run on the figures of its composition alone.
        if sitting.rules.listed_shares != "followed" or sitting.facts.snapshot.dates("shares"):
            _do_without(sitting, code, missing, sitting.rules.listed_shares == "followed")
        return held.shares


def _do_without(sitting: Sitting, code: str, missing: Missing, is_kept_up_anyway: bool = False) -> None:
    """A review that only keeps figures up to date leaves one for which it has no data."""
    settings = sitting.settings
    if not (is_kept_up_anyway or (settings.keeps_members and not settings.cap and not settings.weights)):
        raise missing
    sitting.flag(code, f"{missing.gaps[0]}, so the index keeps the figure that it has")


def _measured(sitting: Sitting, code: str) -> Float:
    return sitting.facts.free_float(code, data_date(sitting, code, sitting.dates.figures), sitting.rules.free_float)


def new_factor(sitting: Sitting, code: str) -> Decimal:
    if sitting.rules.free_float.factor == "none":
        return ONE
    measured = _measured(sitting, code)
    if banded := factor(measured.ratio, sitting.rules.free_float, measured.foreign_limit):
        return banded
    raise Missing(f"free_float gives {code} a factor of zero, and a member needs more")


def _factor_of_member(sitting: Sitting, code: str, held: Holding) -> Decimal:
    rules, dates = sitting.rules.free_float, sitting.dates
    if rules.factor == "none" or sitting.settings.updates.free_float == "never":
        return held.free_float
    try:
        floating = new_factor(sitting, code)
    except Missing as missing:
        _do_without(sitting, code, missing)
        return held.free_float
    revised = sitting.standing.history.refloated.get(code)
    if sitting.settings.between.free_float_change_from and revised and revised > dates.figures:
        # Tunis: an exceptional revision since the cut-off is not undone by older data.
        latest = sitting.facts.free_float(code, revised, rules)
        if latest.date > dates.figures and held.free_float != floating:
            sitting.flag(code, f"it keeps the free-float factor decided on {revised}, after the cut-off")
            return held.free_float
    return floating


def _is_a_change(sitting: Sitting, code: str, held: Decimal, new: Decimal) -> bool:
    updates, rules, change = sitting.settings.updates, sitting.rules.free_float, abs(new - held)
    if not change:
        return False
    # TPEx 6.1.2 (1), (3) and (4) apply whatever the size of the change.
    is_whole = rules.whole_from is not None and new == ONE
    is_limited = rules.foreign_limit and new != factor(_measured(sitting, code).ratio, rules)
    if new <= updates.free_float_always_up_to or is_whole or is_limited:
        return True
    return change > updates.free_float_change_over and change >= updates.free_float_change_from


def _keep_capped_holding(sitting: Sitting, code: str, held: Holding, figures: Figures) -> None:
    """PSI 20 5.3.2."""
    if (figures.shares, figures.free_float) == (held.shares, held.free_float):
        return
    needed = held.shares * held.free_float * held.cap_factor / (figures.shares * figures.free_float)
    figures.cap_factor = min(settle(needed), ONE)
    figures.notes.append(Why("weights", "the capping factor keeps the capped holding"))
    if needed > 1:
        sitting.flag(code, "only a capping factor above 1 would keep its holding, so the factor is 1")


def _checked_for_later_rows(sitting: Sitting, code: str, figures: Figures) -> Figures:
    dates, steps = sitting.dates, sitting.facts.listed_steps(code)
    later = [step for step in steps if dates.figures < step.row_date <= dates.effective]
    if later and sitting.rules.listed_shares == "followed":
        held = sitting.members.get(code)
        now = held.shares if held else sitting.facts.listed(code, dates.effective).shares
        figures.later_shares = now if now != figures.shares else None
    return figures
