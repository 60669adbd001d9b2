"""Who is eligible. Each screen gives the reason why a security is not, or nothing."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from projections.engine.free_float import factor
from projections.reviews.errors import Missing
from projections.reviews.market_facts import Spell
from projections.reviews.measures import amount, named
from projections.reviews.phrases import mentions, months_later, period, words
from projections.reviews.settings import Measure
from projections.reviews.sitting import Sitting, Why

Screen = Callable[[Sitting, str], Why | None]

_ORDINARY = ("ordinary", "common", "share", "equity", "stock", "reit")
STATUS_WORDS = {
    "fixing": "traded by fixing",
    "s_segment": "in the S segment",
    "altered": "under altered trading",
    "suspended": "suspended",
    "delisted": "delisted",
}


def screened(sitting: Sitting, codes: Iterable[str]) -> tuple[list[str], dict[str, Why]]:
    """The eligible, and why each of the others is not. Data is needed only of those still in the running."""
    eligible, refused = sorted(codes), dict[str, Why]()
    for stage in (_each(*LISTING), _one_line_per_issuer, _each(minimums, has_a_factor), _few_per_group):
        refused |= stage(sitting, eligible)
        eligible = [code for code in eligible if code not in refused]
    return eligible, refused


def first_failed(sitting: Sitting, code: str, screens: Iterable[Screen]) -> Why | None:
    return next(filter(None, (screen(sitting, code) for screen in screens)), None)


def _each(*screens: Screen) -> Callable[[Sitting, Sequence[str]], dict[str, Why]]:
    def stage(sitting: Sitting, codes: Sequence[str]) -> dict[str, Why]:
        refused = {}
        for code in codes:
            with sitting.noting_gaps():
                if why := first_failed(sitting, code, screens):
                    refused[code] = why
        return refused

    return stage


def still_listed(sitting: Sitting, code: str) -> Why | None:
    spell = sitting.facts.spell_on(code, sitting.dates.statuses)
    if spell and spell.status == "delisted":
        return Why("delisted", f"delisted on {spell.start}")
    mergers = sitting.facts.mergers_of(code, through=sitting.last_day_of_takeovers)
    if mergers and code not in sitting.members:
        traded = sitting.facts.trading.last_close(code, sitting.dates.cut_off) or dt.date.min
        if not sitting.settings.screens.returns_after_takeover or traded < mergers[-1].date:
            return Why("takeover", f"taken over on {mergers[-1].date}")
    return None


def not_just_removed(sitting: Sitting, code: str) -> Why | None:
    """Data of the cut-off must not bring back what has left since. PSI 20 5.2.2 (f) looks further back."""
    left, dates = sitting.standing.history.left.get(code), sitting.dates
    if left is None or code in sitting.members:
        return None
    if dates.cut_off < left.date:
        return Why("universe", f"it left the index on {left.date}, after the cut-off")
    if not sitting.settings.screens.returns_after_takeover:
        return None
    joined = sitting.standing.history.joined.get(code)
    was_suspended = sitting.facts.status_on(code, left.date - dt.timedelta(1)) == "suspended"
    at_a_review = any(sitting.timetable.rounds(left.date, left.date))
    if left.cause != "merger" and (was_suspended or at_a_review or (joined and joined.cause == "spin_off")):
        return None
    previous = sitting.timetable.last_round(dates.effective)
    if previous and left.date >= previous.dates.effective:
        if left.cause != "merger":
            sitting.flag(code, "its removal between reviews is taken to be for a takeover or the like")
        return Why("takeover", f"removed on {left.date}, since the previous review")
    sitting.measures.restarts[code] = left.date
    return None


def of_the_universe(sitting: Sitting, code: str) -> Why | None:
    only = sitting.settings.screens.only
    if not only or code in sitting.marked:
        return None
    wanted = " or ".join(f"the {name} {values[0]}" for name, values in only.items() if values)
    if sitting.marked:
        return Why("universe", f"securities does not give it {wanted}")
    sitting.flag("", f"securities gives no security {wanted}, so all are taken to belong to the universe")
    return None


def of_a_kind_allowed(sitting: Sitting, code: str) -> Why | None:
    kind, excluded = sitting.attribute(code, "kind"), sitting.settings.screens.excluded_kinds
    # An ordinary share stays one "with voting rights".
    if mentions(kind, excluded) and not words(kind).startswith(("ordinary", "common")):
        return Why("kind", f"its kind is {kind}")
    if excluded and kind and not words(kind).startswith(_ORDINARY):
        sitting.flag(code, f"its kind, {kind}, is not among those excluded, so it counts as a share")
    return None


def in_good_standing(sitting: Sitting, code: str) -> Why | None:
    screens, calendar = sitting.settings.screens, sitting.timetable.calendar
    first = last = sitting.dates.statuses
    if screens.status_outlook:
        # TPEx 5.1.1: from the effective day until a month later.
        first = sitting.dates.effective
        last = period(screens.status_outlook).reached(first, calendar)
    for spell in sitting.facts.spells.get(code, ()):
        if spell.start > last or spell.end <= first:
            continue
        status, reason = spell.status, spell.reason_on(last)
        what = f"{STATUS_WORDS.get(status, 'traded')} from {spell.start}" + (f": {reason}" if reason else "")
        if mentions(reason, screens.excluded_reasons):
            return Why("reason", what)
        if status == "suspended" and is_excused(sitting, code, spell, last):
            continue
        is_barred = status in screens.statuses_barring_entry and code not in sitting.members
        if status in screens.excluded_statuses or is_barred:
            return Why("status", what)
        if status == "suspended":
            if screens.suspended_for and period(screens.suspended_for).reached(spell.start, calendar) <= last:
                return Why("status", f"{what}, which is {screens.suspended_for}")
            sitting.flag(code, f"it is {what}")
    return None


def is_excused(sitting: Sitting, code: str, spell: Spell, date: dt.date) -> bool:
    """TPEx 4.2.1. Where its reason does not tell, a change of capital on the day that trading resumes does."""
    excused, between, reason = (
        sitting.settings.screens.excused_suspensions,
        sitting.settings.between,
        spell.reason_on(date),
    )
    if mentions(reason, (*excused, *between.leaves_for_reasons, *between.final_suspensions)):
        return mentions(reason, excused)
    resumes = sitting.facts.trading.in_force_from(spell.end)
    actions = sitting.facts.actions.get(code, {}).get(resumes, ()) if excused else ()
    return any(action.action in ("split", "capital_repayment", "spin_off") for action in actions)


def listed_long_enough(sitting: Sitting, code: str) -> Why | None:
    screens, dates, calendar = sitting.settings.screens, sitting.dates, sitting.timetable.calendar
    listed, by = sitting.listed_on(code), dates.effective if screens.listed_by == "effective" else dates.cut_off
    if listed and listed > dates.cut_off:
        return Why("listing", f"listed on {listed}, after the cut-off")
    if not screens.listed_for:
        return None
    needed = period(screens.listed_for)
    if listed is None:
        if needed.reached(first := sitting.facts.trading.days[0], calendar) > by:
            sitting.flag("", f"what has no listed date in securities, and traded on {first}, is taken to be older")
        return None
    is_long_ago = needed.unit == "trading day" and listed < months_later(by, -needed.length - 1)
    if is_long_ago or needed.reached(listed, calendar) <= by:
        return None
    return Why("listing", f"listed on {listed}, which is not {screens.listed_for} before {by}")


def minimums(sitting: Sitting, code: str, among: Iterable[Measure] | None = None) -> Why | None:
    """One that is failed settles the matter, even if the data for another is missing."""
    screens, gaps = sitting.settings.screens, list[str]()
    exempt = screens.members_exempt_from if code in sitting.members else ()
    asked = [name for name in among or sorted(screens.minimum) if screens.minimum.get(name) and name not in exempt]
    tests = [[name] for name in asked if name not in screens.either] + [[n for n in asked if n in screens.either]]
    for alternatives in filter(None, tests):
        failed, unknown = [], list[str]()
        for name in alternatives:
            try:
                value = sitting.measures.of(name, code)
            except Missing as missing:
                unknown += missing.gaps
                continue
            if value >= screens.minimum[name]:
                break
            failed.append(f"{named(name)} under {amount(name, screens.minimum[name])}")
        else:
            if not unknown:
                return Why(alternatives[0], " and ".join(failed))
            gaps += unknown
    if gaps:
        raise Missing(*gaps)
    return None


def has_a_factor(sitting: Sitting, code: str) -> Why | None:
    rules = sitting.rules.free_float
    keeps_its_own = code in sitting.members and sitting.settings.updates.free_float == "never"
    # If the free float is missing, the step that needs it says so.
    with suppress(Missing):
        if sitting.rules.counts_shares and rules.factor != "none" and not keeps_its_own:
            found = sitting.facts.free_float(code, sitting.dates.figures, rules)
            if not factor(found.ratio, rules, found.foreign_limit):
                sitting.flag(code, "the rule book does not foresee a free-float factor of zero")
                return Why("weights", "its free-float factor is zero")
    return None


STANDING = (still_listed, in_good_standing)
LISTING = (still_listed, of_the_universe, of_a_kind_allowed, in_good_standing, not_just_removed, listed_long_enough)


def _one_line_per_issuer(sitting: Sitting, codes: Sequence[str]) -> dict[str, Why]:
    refused: dict[str, Why] = {}
    for issuer, lines in (
        _grouped(codes, sitting.issuer).items() if sitting.settings.screens.one_line_per_issuer else ()
    ):
        with sitting.noting_gaps():
            if lines[1:]:
                best = max(lines, key=lambda code: (sitting.measures.activity(code), code in sitting.members))
                refused |= {code: Why("line", f"{best} is the most active line of {issuer}") for code in lines}
                del refused[best]
    return refused


def _few_per_group(sitting: Sitting, codes: Sequence[str]) -> dict[str, Why]:
    """Sofia annex 4 item 5."""
    most, refused = sitting.settings.screens.most_per_group, dict[str, Why]()
    for group, lines in _grouped(codes, lambda code: sitting.attribute(code, "group")).items():
        with sitting.noting_gaps():
            if group and len(lines) > most > 0:
                ordered = sorted(lines, key=lambda code: -sitting.measures.of("market_cap", code))
                why = Why("group", f"the group {group} has {most} larger companies, {' and '.join(ordered[:most])}")
                refused |= dict.fromkeys(ordered[most:], why)
    return refused


def _grouped(codes: Sequence[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for code in codes:
        groups.setdefault(key(code), []).append(code)
    return groups
