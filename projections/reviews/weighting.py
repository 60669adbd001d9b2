"""From the members' figures to their capping factors and weights."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from projections.engine.arithmetic import ONE, ZERO, rounded, settle
from projections.reviews.capping import capping_factors
from projections.reviews.errors import CannotReview, Missing
from projections.reviews.figures import Figures, data_date, figures_of
from projections.reviews.measures import percent
from projections.reviews.sitting import Sitting, Why
from projections.settings import number

# A weight is flagged only if it is over the cap by more than a rounded factor explains.
_ROUNDING = Decimal("1.0001")


def weigh(sitting: Sitting, codes: Collection[str], *, only_joiners: bool = False) -> dict[str, Figures]:
    """Every member's figures. With `only_joiners`, the others keep theirs. Raises `CannotReview`."""
    weighed: dict[str, Figures] = {}
    heirs = _late_spin_offs(sitting, codes)
    for code in (code for code in codes if code not in heirs):
        with sitting.noting_gaps():
            is_kept = only_joiners and code in sitting.members
            weighed[code] = Figures.held(sitting, code) if is_kept else figures_of(sitting, code)
    sitting.check_complete()
    for code in sorted(heirs, key=lambda code: sitting.facts.spin_offs[code].date):
        weighed[code] = _inherited(sitting, code, weighed[heirs[code]])
    is_needed = sitting.settings.cap or sitting.settings.weights or not only_joiners
    if sitting.rules.weighting != "equal" and is_needed:
        valued = {code: figures for code, figures in weighed.items() if not _is_still_in_parent(sitting, code, heirs)}
        _value(sitting, valued)
        _set_factors(sitting, valued)
        _show_weights(sitting, valued)
    for code, parent in heirs.items():
        if _is_still_in_parent(sitting, code, heirs):
            weighed[code].cap_factor = weighed[parent].cap_factor
    return weighed


def _late_spin_offs(sitting: Sitting, codes: Collection[str]) -> dict[str, str]:
    """Those that the index gets from a parent after the day of the figures, each with that parent."""
    heirs, dates = {}, sitting.dates
    for code, action in sitting.facts.spin_offs.items():
        joined = sitting.standing.history.joined.get(code)
        comes_with_a_joiner = sitting.settings.final_at_announcement and action.security not in sitting.members
        is_handed_down = joined.cause == "spin_off" if joined else comes_with_a_joiner
        if is_handed_down and {code, action.security} <= {*codes} and dates.figures < action.date <= dates.effective:
            heirs[code] = action.security
    return heirs


def _inherited(sitting: Sitting, code: str, parent: Figures) -> Figures:
    """PSI 20 5.4: a late spin-off has its parent's new figures."""
    action, growth, effective = sitting.facts.spin_offs[code], sitting.valuation.growth, sitting.dates.effective
    day = sitting.timetable.calendar.on_or_after(action.date)
    before = parent.shares / growth(action.security, sitting.timetable.calendar.shifted(day, -1), effective)
    shares = settle(before * action.new / action.old * growth(code, day, effective))
    return Figures(shares, parent.free_float, parent.cap_factor)


def _is_still_in_parent(sitting: Sitting, code: str, heirs: Mapping[str, str]) -> bool:
    return code in heirs and sitting.facts.spin_offs[code].date > sitting.dates.capping


def _value(sitting: Sitting, weighed: Mapping[str, Figures]) -> None:
    for code, figures in weighed.items():
        with sitting.noting_gaps():
            date = data_date(sitting, code, sitting.dates.capping)
            growth = (
                sitting.valuation.growth(code, date, sitting.dates.effective) if sitting.rules.counts_shares else ONE
            )
            figures.value = figures.shares / growth * figures.free_float * sitting.valuation.price(code, date)
    sitting.check_complete()


def _set_factors(sitting: Sitting, weighed: Mapping[str, Figures]) -> None:
    settings, cap = sitting.settings, sitting.settings.cap or ONE
    if not (settings.cap or settings.weights):
        return
    kept = weighed.keys() & sitting.members.keys() if settings.caps == "joiners" else set()
    fixed = {code: weighed[code].value * weighed[code].cap_factor for code in sorted(kept)}
    wanted = {code: figures.value for code, figures in weighed.items() if code not in kept}
    if settings.weights and wanted:
        # TPEx 2.3: the factor makes each nominal capitalisation proportional to the given weight.
        given = _given_weights(sitting, weighed)
        scale = sum((fixed or wanted).values(), ZERO) / sum((given[code] for code in fixed or wanted), ZERO)
        wanted = {code: given[code] * scale for code in wanted}
    issuers = {code: sitting.issuer(code) for code in weighed} if settings.cap_by == "issuer" else None
    try:
        factors = capping_factors(wanted, cap, issuers, fixed)
    except CannotReview as error:
        raise CannotReview("; ".join([sitting.cited(Why("cap", str(error))), *sitting.flags.get("", ())])) from None
    for code, capping in factors.items():
        figures = weighed[code]
        figures.cap_factor = settle(capping * wanted[code] / figures.value) if figures.value else ONE
        if settings.weights:
            offset = sitting.valuation.offset(code, sitting.dates.capping, sitting.dates.effective)
            figures.cap_factor = settle(figures.cap_factor * offset)
        if settings.cap_decimals:
            least = ONE.scaleb(-settings.cap_decimals)
            figures.cap_factor = max(rounded(figures.cap_factor, settings.cap_decimals), least)
        if capping < 1:
            whose = f"{issuers[code]} is " if issuers and issuers[code] != code else ""
            figures.notes.append(Why("cap", f"{whose}capped at {percent(cap)} on {sitting.dates.capping}"))


def _given_weights(sitting: Sitting, codes: Iterable[str]) -> dict[str, Decimal]:
    name, given = sitting.settings.weights, {}
    for code in codes:
        with sitting.noting_gaps():
            date = data_date(sitting, code, sitting.dates.figures)
            try:
                given[code] = number(sitting.facts.attribute(code, date, name))
            except ValueError:
                given[code] = ZERO
            if given[code] <= 0:
                raise Missing(f"securities has no {name} above zero for {code} by {date}")
    sitting.check_complete()
    return given


def _show_weights(sitting: Sitting, weighed: Mapping[str, Figures]) -> None:
    settings, cap = sitting.settings, sitting.settings.cap or ONE
    total = sum((figures.value * figures.cap_factor for figures in weighed.values()), ZERO)
    for figures in weighed.values() if total else ():
        figures.weight = settle(figures.value * figures.cap_factor / total)
    is_absorbed = sitting.rules.adjusts == "issue_divisor" and not settings.rebalance
    if is_absorbed and weighed.keys() == sitting.members.keys():
        # Sofia annex 1 item 9: the divisor offsets the new figures, so each member weighs what it did.
        actual = {
            code: figures.value * sitting.members[code].weighted_shares / (figures.shares * figures.free_float)
            for code, figures in weighed.items()
        }
        why = "the issue's divisor absorbs the new factors until the next rebalancing"
    elif settings.caps == "joiners":
        actual = {code: figures.value * figures.cap_factor for code, figures in weighed.items()}
        why = "this review does not recalculate its factor"
    else:
        return
    total = sum(actual.values(), ZERO)
    for code, value in actual.items():
        if value > total * cap * _ROUNDING:
            sitting.flag(code, f"it weighs {percent(value / total)}, over the cap of {percent(cap)}: {why}")
