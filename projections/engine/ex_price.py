"""One security's actions of one day, taken together, and the price that they leave."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from attrs import Factory, define

from ledger.actions import (
    Action,
    Bonus,
    CapitalRepayment,
    DeferredBonus,
    Dividend,
    OtherRights,
    ReferencePrice,
    Rights,
    ScripDividend,
    SpecialDividend,
    SpinOff,
    Split,
)
from projections.engine.arithmetic import ONE, ZERO, plain
from projections.engine.stop import CannotCalculate
from projections.rules import Rules

Payment = Dividend | SpecialDividend | ScripDividend
# Puts an amount that an action names into the security's own currency.
Convert = Callable[[Decimal, Action], Decimal]


@define
class Terms:
    """Every figure is per share held at `close`, the previous close.

    ex price = (close - dividend - cash - spun_off + bonus_gap + subscription) / (1 + bonus + deferred + rights) / split

    This one formula gives TUNINDEX II to IX, PSI 20 6.5 to 6.7, Alternext appendix 3 and TPEx 3.1.
    """

    close: Decimal
    # Paid out as ordinary dividends, by which a price index falls, and the actions that pay them.
    dividend: Decimal = ZERO
    payments: list[tuple[Payment, Decimal]] = Factory(list)
    # All other cash and rights to cash, for which every variant is adjusted.
    cash: Decimal = ZERO
    spun_off: Decimal = ZERO
    bonus: Decimal = ZERO
    deferred: Decimal = ZERO
    bonus_gap: Decimal = ZERO
    rights: Decimal = ZERO
    subscription: Decimal = ZERO
    rights_are_fungible: bool = True
    split: Decimal = ONE
    reference_price: Decimal | None = None
    # The actions, other than ordinary dividends, that count; and rights that have no value.
    applied: list[Action] = Factory(list)
    worthless: list[Action] = Factory(list)

    @property
    def ex_price(self) -> Decimal:
        if self.reference_price is not None:
            return self.reference_price
        if not self.applied:
            return self.close - self.dividend
        return (self.left + self.bonus_gap + self.subscription) / self.dilution

    @property
    def left(self) -> Decimal:
        """What remains of the close after all that is paid out."""
        return self.close - self.dividend - self.cash - self.spun_off

    @property
    def dilution(self) -> Decimal:
        return (ONE + self.bonus + self.deferred + self.rights) * self.split

    @property
    def listed_multiplier(self) -> Decimal:
        return (ONE + self.bonus) * self.split

    @property
    def price_without_rights(self) -> Decimal:
        return (self.left + self.bonus_gap) / (ONE + self.bonus + self.deferred) / self.split


def listed_multiplier(actions: Sequence[Action]) -> Decimal:
    """Splits and bonuses change the listed number by themselves. Rights and deferred bonuses wait for a row."""
    bonus, split = ZERO, ONE
    for action in actions:
        if isinstance(action, Bonus):
            bonus += action.new / action.old
        elif isinstance(action, Split | CapitalRepayment) and action.new and action.old:
            split = split * action.new / action.old
    return (ONE + bonus) * split


def terms_of(close: Decimal, actions: Sequence[Action], rules: Rules, convert: Convert) -> Terms:
    terms = Terms(close)
    rights = []
    for action in actions:
        if isinstance(action, Payment):
            _pay(terms, action, rules, convert)
        elif isinstance(action, Rights):
            rights.append(action)
        elif _add(terms, action, convert):
            terms.applied.append(action)
    if terms.left <= 0 and terms.reference_price is None:
        paid = plain(close - terms.left)
        raise CannotCalculate(
            f"{actions[0].security} pays out {paid} a share on {actions[0].date}, "
            f"which is not below its previous close of {plain(close)}",
            *(action.origin for action in actions),
        )
    if rights:
        _add_rights(terms, rights, rules, convert)
    return terms


def _pay(terms: Terms, action: Payment, rules: Rules, convert: Convert) -> None:
    if action.amount is not None:
        amount = convert(action.amount, action)
    else:
        # PSI 20 4.3.3: without a cash option, the cash equivalent.
        amount = terms.close * action.new / (action.new + action.old)
    if isinstance(action, SpecialDividend) and rules.special_dividend == "adjusts":
        terms.cash += amount
        terms.applied.append(action)
    else:
        terms.dividend += amount
        terms.payments.append((action, amount))


def _add(terms: Terms, action: Action, convert: Convert) -> bool:
    """False for a merger or an offer, which do not enter the ex price."""
    match action:
        case Split():
            terms.split = terms.split * action.new / action.old
        case Bonus():
            terms.bonus += action.new / action.old
        case DeferredBonus():
            terms.deferred += action.new / action.old
            terms.bonus_gap += action.new / action.old * convert(action.dividend_gap, action)
        case OtherRights():
            terms.cash += convert(action.amount, action)
        case CapitalRepayment():
            terms.cash += convert(action.amount, action)
            if action.new and action.old:
                terms.split = terms.split * action.new / action.old
        case SpinOff():
            terms.spun_off += convert(action.price, action) * action.new / action.old
        case ReferencePrice():
            terms.reference_price = convert(action.price, action)
        case _:
            return False
    return True


def _add_rights(terms: Terms, issues: Sequence[Rights], rules: Rules, convert: Convert) -> None:
    share_without_rights = terms.price_without_rights * terms.split
    gaps = []
    for issue in issues:
        gap = convert(issue.dividend_gap, issue)
        cost = convert(issue.price, issue) + gap
        # PSI 20 6.6: only rights with a positive value adjust. The day's bonus shares would miss the gap too.
        worth = share_without_rights + terms.bonus * gap / (ONE + terms.bonus + terms.deferred)
        if cost >= worth and rules.worthless_rights == "ignored":
            terms.worthless.append(issue)
            continue
        terms.rights += issue.new / issue.old
        terms.subscription += issue.new / issue.old * cost
        terms.applied.append(issue)
        gaps.append(gap)
    if any(gaps):
        terms.rights_are_fungible = False
        # TUNINDEX V-1: bonus shares issued together with the rights have the same dividend gap.
        terms.bonus_gap += terms.bonus * max(gaps)
