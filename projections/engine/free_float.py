"""A security's free float, measured or derived from its holders, and the factor that a rule book makes of it."""

import datetime as dt
from collections.abc import Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

from attrs import frozen

from ledger.facts import FreeFloat, Origin, Stake
from projections.engine.arithmetic import ONE, ZERO, in_working_context, settle
from projections.engine.stop import CannotCalculate
from projections.rules import FreeFloatRules


@frozen
class Float:
    """An unrounded free float, the day of its latest input, and that input."""

    ratio: Decimal
    foreign_limit: Decimal | None
    date: dt.date
    origin: Origin | None


@in_working_context
def free_float(
    measured: FreeFloat | None, register: Sequence[Stake], listed: Decimal | None, rules: FreeFloatRules
) -> Float | None:
    """The measured free float, unless the register has changed since. `register` has each holder's latest line."""
    latest = max(register, key=lambda stake: (stake.date, stake.holder), default=None)
    if measured and (latest is None or measured.date >= latest.date):
        return Float(measured.free_float, measured.foreign_limit, measured.date, measured.origin)
    if latest is None:
        return None
    if listed is None:
        raise CannotCalculate(f"shares has no row for {latest.security}, which its holders need", latest.origin)
    held = sum((stake.shares for stake in register if _is_locked_up(stake, listed, rules)), ZERO)
    if held > listed:
        raise CannotCalculate(f"the holders of {latest.security} have more shares than are listed", latest.origin)
    return Float(settle(1 - held / listed), measured.foreign_limit if measured else None, latest.date, latest.origin)


def _is_locked_up(stake: Stake, listed: Decimal, rules: FreeFloatRules) -> bool:
    """TUNINDEX IV.1, PSI 20 8.1, TPEx 6.1.1, Sofia annex 1 item 2 (e)."""
    if stake.kind in rules.never_free:
        return True
    is_block = rules.block_above is not None and stake.shares > listed * rules.block_above
    return is_block and stake.kind not in rules.always_free


@in_working_context
def factor(ratio: Decimal, rules: FreeFloatRules, foreign_limit: Decimal | None = None) -> Decimal:
    if rules.factor == "none":
        return ONE
    if rules.factor == "rounded_up":
        below = (ratio / rules.band).to_integral_value(ROUND_FLOOR) * rules.band
        # TUNINDEX: [10%, 11%[ stays at 10%. No such range is given below the first band.
        stays = ratio == below or (below > 0 and ratio - below < rules.tolerance)
        ratio = min(below if stays else below + rules.band, ONE)
    elif rules.factor == "rounded_to_nearest":
        ratio = (ratio / rules.band).to_integral_value(ROUND_HALF_UP) * rules.band
    # TPEx 6.1.2 (4), then (3).
    if rules.foreign_limit and foreign_limit is not None and foreign_limit < ratio:
        return foreign_limit
    return ONE if rules.whole_from is not None and ratio >= rules.whole_from else ratio
