"""Each adjustment of an opening as formulas with their numbers."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from ledger.actions import Offer
from projections.engine.arithmetic import ONE, ZERO
from projections.engine.ex_price import Terms
from projections.engine.opening import Move
from projections.engine.portfolio import Holding
from projections.explanation.model import Step
from projections.explanation.spelling import filled, step

Kind = Literal["disregarded", "offer", "dividend", "leaves", "action", "holding"]
# A term of a formula, in words and in numbers.
Term = tuple[str, str]


def kind_of(move: Move) -> Kind:
    """An "action" takes a price ex, and "holding" is any other change of shares or factors, joining included."""
    if move.remark.startswith("disregarded"):
        return "disregarded"
    if isinstance(move.facts[0], Offer):
        return "offer"
    if move.terms:
        return "dividend" if any(move.facts[0] is payment for payment, _ in move.terms.payments) else "action"
    return "leaves" if move.after is None else "holding"


def steps_of(move: Move, variant: str) -> Iterator[Step]:
    kind, before, after = kind_of(move), move.before, move.after
    if move.terms and (kind == "action" or not move.terms.applied):
        yield _ex_price(move.terms)
    if kind == "dividend" and before and after:
        yield _dividend(move, before, after)
        if move.withheld and variant == "net":
            numbers = filled("{} x {}", move.dividend, move.withheld / move.dividend)
            yield step("withheld", "dividend x tax rate", numbers, move.withheld)
    elif kind == "leaves" and before:
        proceeds = _worth(before, move.ex_price, "price" if move.price == move.ex_price else "leaving price")
        yield _in_index_currency("change", move, (f"-{proceeds[0]}", f"-{proceeds[1]}"), move.change)
        if move.revaluation:
            gain = _less(proceeds, _worth(before, move.price, "price"))
            yield _in_index_currency("taken by the level", move, gain, move.revaluation)
    elif kind in ("action", "holding") and after:
        named = "ex price" if kind == "action" else "price"
        change = _worth(after, move.ex_price, named, move.due, beside=before, mark="'" if before else "")
        if before:
            was = _worth(before, move.price, "close" if kind == "action" else "price", beside=after)
            change = _less(change, was)
        yield _in_index_currency("change", move, change, move.change)


def _ex_price(terms: Terms) -> Step:
    if terms.reference_price is not None:
        return Step("ex price", "the exchange's reference price", filled("{}", terms.ex_price), terms.ex_price)
    top = _sum(
        ("", "close", terms.close),
        (" - ", "dividend", terms.dividend),
        (" - ", "cash", terms.cash),
        (" - ", "value spun off", terms.spun_off),
        (" + ", "dividend gap of bonus shares", terms.bonus_gap),
    )
    if terms.rights:
        cost = filled(" + {} x {}", terms.rights, terms.subscription / terms.rights)
        top = f"{top[0]} + rights x {'price' if terms.rights_are_fungible else '(price + dividend gap)'}", top[1] + cost
    below = _sum(
        ("", "1", ONE),
        (" + ", "bonus", terms.bonus),
        (" + ", "deferred bonus", terms.deferred),
        (" + ", "rights", terms.rights),
    )
    divisors = [_bracketed(below)] if below[0] != "1" else []
    divisors += [("split", filled("{}", terms.split))] if terms.split != ONE else []
    formula, numbers = (" / ".join(side) for side in zip(_bracketed(top) if divisors else top, *divisors, strict=True))
    return step("ex price", formula, numbers, terms.ex_price)


def _dividend(move: Move, before: Holding, after: Holding) -> Step:
    due = move.price - move.ex_price
    if after.accrued_dividend != before.accrued_dividend:
        numbers = filled("{} + {} x {}", before.accrued_dividend, before.issue_divisor, due)
        return step("Div'", "Div + D x dividend for each index share", numbers, after.accrued_dividend)
    paid = _worth(before._replace(accrued_dividend=ZERO), due, "dividend for each index share")
    return _in_index_currency("dividend", move, paid, move.dividend)


def _worth(
    holding: Holding, price: Decimal, named: str, due: Decimal = ZERO, beside: Holding | None = None, mark: str = ""
) -> Term:
    """Q x F x f x D x price, without the factors that are 1 both here and `beside` it."""
    figures = zip("QFfD", holding[:4], (beside or holding)[:4], strict=True)
    factors = [(name + mark, own) for name, own, other in figures if name == "Q" or own != ONE or other != ONE]
    priced = (f"({named} + still due)", filled("({} + {})", price, due)) if due else (named, filled("{}", price))
    formula = " x ".join([*(name for name, _ in factors), priced[0]])
    numbers = " x ".join([*(filled("{}", value) for _, value in factors), priced[1]])
    if not holding.accrued_dividend:
        return formula, numbers
    cash = filled("{} x {}", holding.shares, holding.accrued_dividend)
    return f"({formula} + Q{mark} x Div{mark})", f"({numbers} + {cash})"


def _in_index_currency(name: str, move: Move, term: Term, result: Decimal) -> Step:
    if move.rate == ONE:
        return step(name, *term, result)
    return step(name, f"({term[0]}) x rate", filled(f"({term[1]}) x {{}}", move.rate), result)


def _sum(*parts: tuple[str, str, Decimal]) -> Term:
    given = [(sign, name, value) for sign, name, value in parts if value or not sign]
    return "".join(sign + name for sign, name, _ in given), "".join(sign + filled("{}", n) for sign, _, n in given)


def _less(one: Term, other: Term) -> Term:
    return f"{one[0]} - {other[0]}", f"{one[1]} - {other[1]}"


def _bracketed(term: Term) -> Term:
    return (f"({term[0]})", f"({term[1]})") if " " in term[1] else term
