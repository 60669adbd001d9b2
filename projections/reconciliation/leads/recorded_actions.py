"""What can be wrong with an action that is recorded."""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from heapq import nsmallest

from attrs import evolve

from ledger.actions import Action, Bonus, Dividend, Merger, Rights, SpecialDividend, SpinOff, Split
from projections.checks.finding import named
from projections.engine.arithmetic import ONE, WORKING
from projections.reconciliation.frames import Frame
from projections.reconciliation.lead import Lead
from projections.reconciliation.leads.steps import Step
from projections.reconciliation.proposal import Proposal, changed
from projections.reconciliation.scene import Scene
from projections.reconciliation.unknown import Reading, Unknown, as_terms, familiar, simple_ratios, slips
from projections.restatement import decimals_of

_DOUBLE_WITHIN = dt.timedelta(45)
_TERMS = ("new", "old", "amount", "price")
_OTHER_KIND = {Dividend: "special_dividend", SpecialDividend: "dividend", Split: "bonus", Bonus: "split"}


def in_effect(scene: Scene, step: Step) -> list[Action]:
    """The actions that the step's price is the first to meet: the day's own, and those since the last trade."""
    actions: list[Action] = []
    for frame in reversed(scene.frames[: scene.places[step.frame.date] + 1]):
        if frame is not step.frame and step.code in frame.traded:
            break
        actions += frame.day.actions.get(step.code, ())
    return actions


def undoing_days(scene: Scene, at: int) -> Sequence[Frame]:
    """The days of the later point at which the gap comes back the most."""
    base, points = scene.base(at)[0], scene.points
    returns = {
        later: abs(points[later - 1].gap - base) - abs(points[later].gap - base) for later in range(at + 1, len(points))
    }
    best = max(returns, key=returns.__getitem__, default=None)
    return points[best].days if best and returns[best] > abs(points[at].missing) / 3 else ()


def _lead(
    cause: str,
    action: Action,
    story: str,
    cost: float,
    proposal: Proposal | Callable[[Decimal], Proposal],
    unknown: Unknown | None = None,
) -> Lead:
    story = f"the {named([action])} of {action.security} on {action.date} {story}"
    return Lead(
        cause=cause,
        security=action.security,
        story=story,
        cost=cost,
        proposal=proposal,
        unknown=unknown,
        subject=action.security,
    )


def moved(scene: Scene, actions: Sequence[Action], date: dt.date) -> Iterator[Lead]:
    """Each action, and all of them together. A row of shares that states their result may go with them."""
    first = actions[0]
    frame = scene.frames[scene.places.get(scene.history.shifted(first.date, 0), 0)]
    rows = [row for row in frame.day.shares if row.security == first.security]
    groups: list[Sequence[Action]] = [*([action] for action in actions), *[actions] * (len(actions) > 1)]
    for group in groups:
        proposal = tuple(changed(action, new_date=date) for action in group)
        yield _lead("misdated action", group[0], f"belongs on {date}", 1.5, proposal)
        if rows and group is groups[-1]:
            with_shares = (*proposal, changed(rows[-1], new_date=date))
            yield _lead("misdated action", group[0], f"belongs on {date}, with its shares", 2.5, with_shares)


def leads(scene: Scene, at: int, step: Step, action: Action) -> Iterator[Lead]:
    code, adjustment = step.code, step.frame.adjustment(step.code)
    siblings = step.frame.day.actions.get(code, ())
    # The price falls on the true day.
    for day in nsmallest(2, undoing_days(scene, at), key=lambda frame: abs((frame.move(code) or 0) + adjustment)):
        yield from moved(scene, siblings if siblings and action is siblings[0] else [action], day.date)
    # An action makes a blip only through the price that it leaves to a security which does not trade.
    if scene.is_blip and code in step.frame.traded:
        return
    yield retracted(scene, action)
    shift = step.likeliest(scene)
    yield from _with_other_terms(scene, action, step.frame.open(code), shift)
    if kind := _OTHER_KIND.get(type(action)):
        terms = {name: getattr(action, name, None) or "" for name in (*_TERMS, "currency")}
        proposal = changed(action, retract="yes"), changed(action, action=kind, **terms)
        yield _lead("wrong kind of action", action, f"is a {kind}", 3, proposal)


def retracted(scene: Scene, action: Action) -> Lead:
    proposal = (changed(action, retract="yes"),)
    for other in scene.history.facts("actions", action.security):
        is_alike = all(getattr(other, name, None) == getattr(action, name, None) for name in ("action", *_TERMS))
        if (
            is_alike
            and (other.date, other.ref) != (action.date, action.ref)
            and abs(other.date - action.date) <= _DOUBLE_WITHIN
        ):
            # Of two on one day, the one that came later is the double.
            is_later = action.date != other.date or (action.origin or ()) > other.origin
            return _lead(
                "doubled action", action, f"is also recorded on {other.date}", 0 if is_later else 0.5, proposal
            )
    return _lead("invented action", action, "did not take place", 1.5, proposal)


def _with_other_terms(scene: Scene, action: Action, ex_price: float, shift: float) -> Iterator[Lead]:
    """`shift` is the logarithm of the factor by which the ex price is too high."""
    new, old, amount, price = (getattr(action, name, None) for name in _TERMS)
    fall = -ex_price * math.expm1(-shift)
    if amount:
        alike = [other for other in scene.history.facts("actions", action.security) if type(other) is type(action)]
        others = [paid for other in alike if (paid := getattr(other, "amount", None))]
        yield _figure(action, "amount", amount, float(amount) + fall, others)
    if price:
        ratio = float(new / old) if new and old else 1.0
        # What one more of the price adds to the ex price.
        lever = ratio / (1 + ratio) if isinstance(action, Rights) else -ratio if isinstance(action, SpinOff) else 1
        is_worthless = isinstance(action, Rights) and price >= ex_price
        lead = _figure(action, "price", price, (ex_price if is_worthless else float(price)) - fall / lever, [])
        yield lead
        if is_worthless and lead.unknown:
            # Where such rights are ignored, every price above the close gives the same levels, and so no slope.
            guess = min(lead.unknown.guess, 0.95 * ex_price)
            yield evolve(lead, unknown=evolve(lead.unknown, guess=guess, neutral=None, most=ex_price))
    if new and old:
        recorded, factor = WORKING.divide(new, old), math.exp(shift)
        if isinstance(action, Split | Merger):
            guess = float(recorded) * factor
        else:
            guess = float(recorded) + (1 + float(recorded)) * (factor - 1) * (2 if price else 1)
        yield with_another_ratio(action, guess if guess > 0 else float(recorded) / 2)


def with_another_ratio(action: Action, guess: float) -> Lead:
    new, old = (getattr(action, name) for name in ("new", "old"))
    # A split of 1 for 1 is no action at all, which is another suspect.
    usual = [found for found in simple_ratios().values() if found.value != 1 or not isinstance(action, Split)]
    known = familiar(Reading(WORKING.divide(old, new), 0.2, "upside down"), *usual)
    unknown = Unknown(guess, float(WORKING.divide(new, old)), 4, known, unfamiliar=0.1)
    return _lead(
        "wrong ratio", action, "has another ratio", 1, lambda ratio: (changed(action, **as_terms(ratio)),), unknown
    )


def in_other_units(scene: Scene, action: Action) -> Iterator[Lead]:
    """A sum that is not below the price is first tried in hundredths, or whatever brings it well below."""
    close = scene.frames[-1].closes.get(action.security) if scene.frames else None
    for name in ("amount", "price"):
        if close and (recorded := getattr(action, name, None)):
            guess = float(recorded) / 100
            while guess > close / 4:
                guess /= 10
            yield _figure(action, name, recorded, guess, [])


def _figure(action: Action, name: str, recorded: Decimal, guess: float, others: Sequence[Decimal]) -> Lead:
    decimals = max(
        2,
        *(decimals_of(value.normalize()) for value in (*others, ONE) if value != recorded),
        decimals_of(recorded.normalize()) - 2,
    )
    usual = [Reading(value, 0.3 / len(set(others)), "as on other dates") for value in others]
    unknown = Unknown(
        guess if guess > 0 else float(recorded) / 10,
        float(recorded),
        decimals,
        familiar(*slips(recorded, decimals), *usual),
    )
    return _lead(
        "wrong amount",
        action,
        f"would have the {name} {{}}",
        1,
        lambda value: (changed(action, **{name: value}),),
        unknown,
    )
