"""One frozen class for each corporate action: `new` shares for every `old` held, `amount` per share held."""

import datetime as dt
from decimal import Decimal
from typing import ClassVar

from attrs import frozen

from ledger.facts import Fact


@frozen(kw_only=True)
class Action(Fact):
    """Amounts and prices are in `currency`, else in the security's own."""

    action: ClassVar[str]

    date: dt.date
    security: str
    ref: str = ""
    currency: str = ""
    announced: dt.date | None = None


@frozen(kw_only=True)
class Dividend(Action):
    action = "dividend"

    amount: Decimal
    tax_rate: Decimal | None = None


@frozen(kw_only=True)
class SpecialDividend(Action):
    action = "special_dividend"

    amount: Decimal
    tax_rate: Decimal | None = None


@frozen(kw_only=True)
class ScripDividend(Action):
    """An ordinary dividend paid in shares; `amount` is the cash option."""

    action = "scrip_dividend"

    new: Decimal
    old: Decimal
    amount: Decimal | None = None
    tax_rate: Decimal | None = None


@frozen(kw_only=True)
class Split(Action):
    """`new` in place of `old`: also a reverse split, or shares cancelled to absorb losses."""

    action = "split"

    new: Decimal
    old: Decimal


@frozen(kw_only=True)
class Bonus(Action):
    """`new` on top of `old`, listed at once."""

    action = "bonus"

    new: Decimal
    old: Decimal


@frozen(kw_only=True)
class DeferredBonus(Action):
    """The right detaches now, and the shares are listed later."""

    action = "deferred_bonus"

    new: Decimal
    old: Decimal
    dividend_gap: Decimal = Decimal(0)


@frozen(kw_only=True)
class Rights(Action):
    """`dividend_gap` is the dividend that the new shares miss."""

    action = "rights"

    new: Decimal
    old: Decimal
    price: Decimal
    dividend_gap: Decimal = Decimal(0)


@frozen(kw_only=True)
class OtherRights(Action):
    """The value of a right to bonds or warrants."""

    action = "other_rights"

    amount: Decimal


@frozen(kw_only=True)
class CapitalRepayment(Action):
    """Cash returned, with or without a consolidation."""

    action = "capital_repayment"

    amount: Decimal
    new: Decimal | None = None
    old: Decimal | None = None


@frozen(kw_only=True)
class SpinOff(Action):
    """`price` is one new share's value, and `other` its code if it is listed."""

    action = "spin_off"

    new: Decimal
    old: Decimal
    price: Decimal
    other: str = ""


@frozen(kw_only=True)
class Merger(Action):
    """The security is bought for shares of `other`, cash, or both."""

    action = "merger"

    other: str = ""
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None


@frozen(kw_only=True)
class Offer(Action):
    action = "offer"

    price: Decimal


@frozen(kw_only=True)
class ReferencePrice(Action):
    """The exchange's adjusted previous close. It overrules the formula."""

    action = "reference_price"

    price: Decimal


ACTIONS: dict[str, type[Action]] = {
    kind.action: kind
    for kind in (
        Dividend,
        SpecialDividend,
        ScripDividend,
        Split,
        Bonus,
        DeferredBonus,
        Rights,
        OtherRights,
        CapitalRepayment,
        SpinOff,
        Merger,
        Offer,
        ReferencePrice,
    )
}
