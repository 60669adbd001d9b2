"""The `[review]` table of a rule book. docs/reviews.md says what each setting does.

A stored definition holds only the settings that its file gave, so a default here may never change.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal

from attrs import Factory, frozen

from projections.reviews.phrases import day_rule, period
from projections.settings import Amount, BadSettings, Bounds, Count, Fraction, merged, structure

Month = Annotated[int, Bounds("a month from 1 to 12", 1, most=12)]
Months = Annotated[int, Bounds("a number of months from 1 to 120", 1, most=120)]
Few = Annotated[int, Bounds("a whole number from 0 to 250", 0, most=250)]
Limit = Annotated[Decimal, Bounds('a fraction above 0 and at most 1, such as 0.15 or "15%"', 0, False, 1)]
Decimals = Annotated[int, Bounds("a number of decimals from 1 to 30", 1, most=30)]
Status = Literal["fixing", "s_segment", "altered", "suspended", "delisted"]
Measure = Literal[
    "market_cap",
    "float_cap",
    "unrounded_float_cap",
    "free_float",
    "shares",
    "shareholders",
    "turnover",
    "trades",
    "velocity",
    "turnover_ratio",
    "daily_turnover",
    "frequency",
    "spread",
]
Step = Literal[
    Measure,
    "universe",
    "kind",
    "listing",
    "status",
    "takeover",
    "line",
    "group",
    "selection",
    "fewest",
    "exit",
    "entry",
    "weights",
    "cap",
    "rebalance",
    "s_segment",
    "fixing",
    "altered",
    "suspended",
    "delisted",
    "reason",
    "termination",
    "new_listing",
    "fast_entry",
    "spin_off",
    "vacancy",
    "acquirer",
    "revision",
    "late_action",
]


@frozen(kw_only=True)
class Screens:
    """Who is eligible."""

    only: dict[str, tuple[str, ...]] = Factory(dict)
    else_only: dict[str, tuple[str, ...]] = Factory(dict)
    excluded_kinds: tuple[str, ...] = ()
    excluded_statuses: tuple[Status, ...] = ()
    statuses_barring_entry: tuple[Status, ...] = ()
    excluded_reasons: tuple[str, ...] = ()
    excused_suspensions: tuple[str, ...] = ()
    suspended_for: str = ""
    status_outlook: str = ""
    listed_for: str = ""
    listed_from: Literal["first_trade", "admission"] = "first_trade"
    listed_by: Literal["cut_off", "effective"] = "cut_off"
    returns_after_takeover: bool = False
    one_line_per_issuer: bool = False
    most_per_group: Count = 0
    minimum: dict[Measure, Amount] = Factory(dict)
    either: tuple[Measure, ...] = ()
    members_exempt_from: tuple[Measure, ...] = ()


@frozen(kw_only=True)
class Liquidity:
    months: Months = 12
    first_days_ignored: Few = 0
    least_free_float: Fraction = Decimal(0)
    floor_percentile: Fraction = Decimal(0)
    floor_set_in: Month | None = None


@frozen(kw_only=True)
class Updates:
    """When a review changes the figures of a member that stays."""

    shares: Literal["always", "on_change", "never"] = "always"
    shares_change_over: Amount = Decimal(0)
    free_float: Literal["always", "on_change", "never"] = "always"
    free_float_change_over: Fraction = Decimal(0)
    free_float_change_from: Fraction = Decimal(0)
    free_float_always_up_to: Fraction = Decimal(0)
    together: bool = False
    keeps_capped_holding: bool = False
    unlisted_rights_count: bool = True


@frozen(kw_only=True)
class Between:
    """The deadlines that fall between reviews."""

    leaves_at_once: tuple[Status, ...] = ()
    leaves_later: tuple[Status, ...] = ()
    days_of_grace: Few = 0
    leaves_for_reasons: tuple[str, ...] = ()
    suspension_limit: str = ""
    suspension_decided_within: Few = 0
    final_suspensions: tuple[str, ...] = ()
    leaves_below_free_float: Fraction = Decimal(0)
    spin_offs: Literal["stay", "screened", "flagged"] = "stay"
    new_listings_join: bool = False
    vacancy: Literal["stays", "reserve_list", "largest"] = "stays"
    acquirer_replaces: bool = False
    free_float_change_from: Fraction = Decimal(0)
    authorised_change_from: Fraction = Decimal(0)
    days_of_notice: Few = 0
    shares_change_from: Amount = Decimal(0)


@frozen(kw_only=True)
class ReviewRules:
    """One kind of review: the `[review]` table, with one of its `rounds` laid over it."""

    months: tuple[Month, ...] = ()
    held: Literal["always", "if_sized_or_capped", "on_request"] = "always"
    calendar: str = ""
    cut_off: str = "last day of the previous month"
    announcement: str = ""
    figures_on: str = ""
    capped_on: str = ""
    effective: str = "1 trading day after third friday"
    select: Literal["members", "all", "top", "buffer", "liquid_core", "replace"] = "top"
    rank_by: tuple[Measure, ...] = ("float_cap",)
    size: Count = 0
    fewest: Count = 0
    reserve: Count = 0
    core: Count = 0
    pool: Count = 0
    rest_rank_by: tuple[Measure, ...] = ()
    rest_minimum: Amount = Decimal(0)
    enters_at: Count = 0
    stays_to: Count = 0
    fast_entry_at: Count = 0
    cap: Limit | None = None
    cap_by: Literal["security", "issuer"] = "security"
    caps: Literal["all", "joiners"] = "all"
    cap_decimals: Decimals | None = None
    weights: str = ""
    rebalance: bool = False
    final_at_announcement: bool = False
    screens: Screens = Factory(Screens)
    liquidity: Liquidity = Factory(Liquidity)
    updates: Updates = Factory(Updates)
    between: Between = Factory(Between)
    clauses: dict[Step, str] = Factory(dict)

    @property
    def is_dormant(self) -> bool:
        return self.held == "if_sized_or_capped" and not (self.size or self.cap or self.weights)

    @property
    def keeps_members(self) -> bool:
        """Whether the choice of members is left to others."""
        return self.select == "members" or (self.select == "top" and not self.size)


@frozen
class Reviews:
    """`common` also governs what happens between the `rounds`, which are keyed by name."""

    common: ReviewRules
    rounds: Mapping[str, ReviewRules]


def reviews_of(settings: Mapping[str, Any]) -> Reviews:
    """Raises `BadSettings`, with paths that start below `review`."""
    shared = {name: value for name, value in settings.items() if name != "rounds"}
    given = settings.get("rounds", {})
    if not isinstance(given, Mapping) or not all(isinstance(one, Mapping) for one in given.values()):
        raise BadSettings([("rounds", "expected a table for each kind of review, such as [review.rounds.annual]")])
    common = structure(shared, ReviewRules)
    faults, rounds = list(_misspelt(common)), dict[str, ReviewRules]()
    if given and common.months:
        faults.append(("months", f"give the months of a round instead: {', '.join(given)}"))
    for path in _shadowed(shared, list(given.values())) if given else ():
        faults.append((path, f"every round has its own, so set it there, as in review.rounds.{min(given)}.{path}"))
    for name, own in (given or {"periodic": {}}).items() if not faults else ():
        prefix = f"rounds.{name}." if given else ""
        try:
            rules = structure(merged(shared, own), ReviewRules)
            found = [*_misspelt(rules), *_contradictions(rules)]
        except BadSettings as error:
            faults += [(prefix + path, message) for path, message in error.faults]
            continue
        found += [(key, "this holds for all rounds: set it in [review]") for key in _COMMON_ONLY if key in own]
        for other in (other for other in rounds if set(rounds[other].months) & set(rules.months)):
            found.append(("months", f"a month has one review, and the round {other} has one of these"))
        faults += [(prefix + path, message) for path, message in found]
        rounds[name] = rules
    if faults:
        raise BadSettings(faults)
    return Reviews(common, {name: rules for name, rules in rounds.items() if rules.months and not rules.is_dormant})


def review_faults(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each fault as (the setting's dotted path, what is wrong with it)."""
    try:
        reviews_of(settings)
    except BadSettings as error:
        return [(f"review.{path}".rstrip("."), message) for path, message in error.faults]
    return []


_COMMON_ONLY = ("between", "calendar")
_DAYS = ("cut_off", "announcement", "figures_on", "capped_on", "effective")
_PERIODS = ("screens.suspended_for", "screens.status_outlook", "screens.listed_for", "between.suspension_limit")


def _shadowed(shared: Mapping[str, Any], rounds: list[Any]) -> Iterator[str]:
    for name, value in shared.items():
        if name not in ("months", *_COMMON_ONLY) and all(isinstance(one, Mapping) and name in one for one in rounds):
            if isinstance(value, Mapping):
                yield from (f"{name}.{path}" for path in _shadowed(value, [one[name] for one in rounds]))
            else:
                yield name


def _misspelt(rules: ReviewRules) -> Iterator[tuple[str, str]]:
    for path in (*_DAYS, *_PERIODS):
        table, _, name = path.rpartition(".")
        text = getattr(getattr(rules, table) if table else rules, name)
        try:
            if (text or path in ("cut_off", "effective")) and (path, text) != ("capped_on", "announcement"):
                (period if table else day_rule)(text)
        except ValueError as error:
            yield path, str(error)
    if not re.fullmatch("[A-Z0-9]{2,4}|", rules.calendar):
        yield "calendar", 'expected the code of a country or market in the holidays package, such as "BG" or "XNYS"'


def _contradictions(rules: ReviewRules) -> Iterator[tuple[str, str]]:
    if not rules.rank_by:
        yield "rank_by", "expected at least one measure"
    if rules.select in ("buffer", "liquid_core", "replace") and not rules.size:
        yield "size", f'select = "{rules.select}" needs a size'
    if rules.select in ("buffer", "replace") and not rules.stays_to:
        yield "stays_to", f'select = "{rules.select}" needs the last rank at which a member stays'
    if rules.select == "liquid_core" and not rules.rest_rank_by:
        yield "rest_rank_by", 'select = "liquid_core" needs the measures that rank the rest'
    for name in ("core", "fewest", "enters_at", "fast_entry_at"):
        if getattr(rules, name) > rules.size > 0:
            yield name, f"expected no more than the size, {rules.size}"
    if 0 < rules.pool < rules.size:
        yield "pool", f"expected no fewer than the size, {rules.size}"
    if rules.select == "all" and rules.size:
        yield "size", 'select = "all" takes every eligible security: set select = "top" as well'
    for name in ("reserve", "fast_entry_at"):
        if getattr(rules, name) and not rules.size:
            yield name, "this needs a size"
    if rules.size and rules.cap and rules.cap * rules.size < 1:
        yield "cap", f"{rules.size} members cannot all stay within {rules.cap}"
    if unset := set(rules.screens.either) - rules.screens.minimum.keys():
        yield "screens.either", f"{min(unset)} has no minimum"
