"""An action that is not recorded at all."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from heapq import nlargest
from itertools import takewhile

from ledger.actions import Dividend
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.leads.drift import Drift, drift_of
from projections.reconciliation.leads.steps import Step
from projections.reconciliation.proposal import edit
from projections.reconciliation.scene import Point, Scene
from projections.reconciliation.unknown import Reading, Unknown, as_terms, familiar, simple_ratios
from projections.restatement import decimals_of

_LARGEST_DIVIDEND = 0.25
_SMALLEST_SPLIT = 1.5
_DAYS_OF_DRIFT = 12


def leads(scene: Scene, at: int, steps: Sequence[Step]) -> Iterator[Lead]:
    point = scene.points[at]
    splits, dividends, others, rises = [], [], [], []
    for step in steps:
        relief, (opening, closing) = step.relief(scene), step.frame.weights(step.code)
        within = point.noise * scene.noisiness / min(opening, closing)
        splits.append(_sifted(_split(scene, step), relief, within))
        if step.by_divisor and step.by_divisor > 0:
            others.append((relief, step))
            if scene.series.key.variant != "price" and step.by_divisor < _LARGEST_DIVIDEND:
                dividends.append(_sifted(_dividend(scene, step), relief, within * step.frame.open(step.code)))
        elif step.by_divisor:
            rises.append((relief, step))
    yield from most_promising(splits, 2)
    yield from most_promising(dividends, 4)
    for step in most_promising(others, 2):
        yield _repayment(scene, step)
        yield from _with_new_shares(scene, at, step)
    for step in most_promising(rises, 1):
        yield _reference_price(scene, step)
    for _, step in nlargest(2, [*others, *rises], key=lambda pair: pair[0]):
        yield from _with_fewer_shares(scene, at, step)


def _sifted(lead: Lead, relief: float, within: float) -> tuple[float, Lead]:
    assert lead.unknown
    # The estimate leaves out the rest of the day's move.
    reading = lead.unknown.likeliest(
        lead.unknown.guess, within + 0.02 * abs(lead.unknown.guess - (lead.unknown.neutral or 0))
    )
    return relief - lead.cost - (reading.cost if reading else 30), lead


def _lead(
    scene: Scene,
    step: Step,
    story: str,
    cost: float,
    unknown: Unknown,
    terms: Callable[[Decimal], Mapping[str, object]],
) -> Lead:
    code, date = step.code, step.frame.date
    return Lead(
        cause="missing action",
        security=code,
        story=f"{code} lacks {story} on {date}",
        cost=cost + math.log(len(step.frame.units)),
        proposal=lambda value: (edit("actions", date=date, security=code, **terms(value)),),
        unknown=unknown,
        subject=code,
    )


def _split(scene: Scene, step: Step) -> Lead:
    def terms(ratio: Decimal) -> Mapping[str, object]:
        if 1 < ratio < _SMALLEST_SPLIT:
            return {"action": "bonus", **as_terms(ratio - 1)}
        return {"action": "split", **as_terms(ratio)}

    guess = math.exp(step.likeliest(scene))
    return _lead(scene, step, "a split or bonus", 1.5, Unknown(guess, 1.0, 4, _multipliers(), unfamiliar=0.02), terms)


@cache
def _multipliers() -> Mapping[float, Reading]:
    """A bonus of 1 for 10 has simple terms, though a split of 11 for 10 has not."""
    ratios = simple_ratios().values()
    return familiar(*ratios, *(found._replace(value=found.value + 1) for found in ratios if found.value < 1))


def _paid(step: Step) -> float:
    return -step.frame.open(step.code) * math.expm1(-(step.by_divisor or 0))


def _dividend(scene: Scene, step: Step) -> Lead:
    """Its other dividends say how much it usually pays, and when."""
    paid = [action for action in scene.history.facts("actions", step.code) if isinstance(action, Dividend)]
    days = sorted(((action.date - step.frame.date).days, action.amount) for action in paid)
    nearest = [amount for _, amount in sorted(days, key=lambda found: abs(found[0]))[:2]]
    is_due = any(abs(abs(apart) - period) <= 7 for apart, _ in days for period in (91, 182, 364))
    has_one = any(abs(apart) < 40 for apart, _ in days)
    guess = _paid(step)
    is_usual_size = any(amount and 0.6 < guess / float(amount) < 1.6 for amount in nearest)
    cost = 3.5 if has_one else -0.5 if is_due else 1.5
    cost += 0 if not nearest else -1.5 if is_usual_size else 1
    decimals = max([2, *(decimals_of(amount.normalize()) for amount in nearest)])
    unknown = Unknown(
        guess, 0.0, decimals, familiar(*(Reading(amount, 0.25, "its usual one") for amount in nearest)), unfamiliar=1
    )
    return _lead(
        scene, step, "a dividend of {}", cost, unknown, lambda amount: {"action": "dividend", "amount": amount}
    )


def _repayment(scene: Scene, step: Step) -> Lead:
    kind = "special_dividend" if scene.rules.special_dividend == "adjusts" else "capital_repayment"
    story = "a payment of {} a share, or a rights issue or demerger of that value,"
    unknown = Unknown(_paid(step), 0.0, 2, unfamiliar=1)
    return _lead(scene, step, story, 2, unknown, lambda amount: {"action": kind, "amount": amount})


def _reference_price(scene: Scene, step: Step) -> Lead:
    """No payment raises an ex price, but cancelled shares do, whose new number may come in a row of its own."""
    close = step.frame.open(step.code)
    unknown = Unknown(close - _paid(step), close, 2, unfamiliar=1)
    return _lead(
        scene, step, "a reference price of {}", 4, unknown, lambda price: {"action": "reference_price", "price": price}
    )


def _with_fewer_shares(scene: Scene, at: int, step: Step) -> Iterator[Lead]:
    """A repayment with a consolidation. The drift afterwards gives the ratio, and the step the amount."""
    if not scene.rules.counts_shares or scene.rules.adjusts != "divisor":
        return
    units, drift = step.frame.units[step.code], drift_of(scene, step.code, _days_after(scene, at, step))
    if drift and drift.gain > 0 and -units < drift.units < 0:
        ratio = _simple(1 + drift.units / units, drift.within / units)
        missing, (opening, closing) = scene.points[at].missing, step.frame.weights(step.code)
        paid = step.frame.open(step.code) * (1 - (1 + float(ratio - 1) * closing) / (1 + missing)) / opening
        if paid > 0:
            terms, unknown = {"action": "capital_repayment", **as_terms(ratio)}, Unknown(paid, None, 2, unfamiliar=1)
            story = "a consolidation with a repayment of {}"
            yield _lead(scene, step, story, 5, unknown, lambda amount: terms | {"amount": amount})


def _days_after(scene: Scene, at: int, step: Step) -> list[Point]:
    """While the index holds as many of the security."""
    later, held = scene.points[at + 1 : at + 1 + _DAYS_OF_DRIFT], step.frame.units[step.code]
    return list(takewhile(lambda point: point.days[-1].units.get(step.code) == held, later))


def _with_new_shares(scene: Scene, at: int, step: Step) -> Iterator[Lead]:
    """Where the index takes up new shares, the drift afterwards gives their number, and the step their price."""
    rules, later = scene.rules, _days_after(scene, at, step)
    if not rules.counts_shares or rules.adjusts != "divisor":
        return
    if rules.rights == "shares_added" and (drift := drift_of(scene, step.code, later)) and drift.units > 0:
        yield _rights(scene, step, drift, scene.points[at].missing)
    if rules.spin_off == "joins":
        for other in [code for code in step.frame.traded if code not in step.frame.previous][:3]:
            yield _spin_off(scene, step, other, drift_of(scene, other, later))


def _rights(scene: Scene, step: Step, drift: Drift, missing: float) -> Lead:
    units, close = step.frame.units[step.code], step.frame.open(step.code)
    ratio, (opening, closing) = _simple(drift.units / units, drift.within / units), step.frame.weights(step.code)
    # The new shares add their worth at the close, and what is paid for them at the opening.
    price = close * ((1 + float(ratio) * closing) / (1 + missing) - 1) / (float(ratio) * opening)
    unknown = Unknown(min(max(price, close / 100), close * 0.98), None, 2, unfamiliar=1)
    terms = {"action": "rights", **as_terms(ratio)}
    return _lead(scene, step, "a rights issue at {}", 5, unknown, lambda price: terms | {"price": price})


def _spin_off(scene: Scene, step: Step, other: str, drift: Drift | None) -> Lead:
    """The newcomer's first close stands in for its value at the opening, which changes no level."""
    frame = step.frame
    guess = drift.units / frame.units[step.code] if drift and drift.units > 0 else _paid(step) / frame.closes[other]
    terms = {"action": "spin_off", "other": other, "price": Decimal(f"{frame.closes[other]:.10g}")}
    unknown = Unknown(guess, 0.0, 4, simple_ratios())
    return _lead(scene, step, f"the demerger of {other}", 2, unknown, lambda ratio: terms | as_terms(ratio))


def _simple(ratio: float, within: float) -> Decimal:
    reading = Unknown(ratio, 0.0, 4, simple_ratios(), unfamiliar=0.1).likeliest(ratio, within + ratio / 100)
    return reading.value if reading else Decimal(f"{ratio:.4g}")
