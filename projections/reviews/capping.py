"""Capping factors: TUNINDEX IV.2, PSI 20 5.3.3 and 5.3.4, TPEx 2.2, Sofia annexes 1 and 3 item 11."""

from collections.abc import Mapping
from decimal import Decimal

from projections.engine.arithmetic import NOISE, ONE, ZERO, in_working_context, plain
from projections.reviews.errors import CannotReview


@in_working_context
def capping_factors(
    values: Mapping[str, Decimal],
    limit: Decimal,
    groups: Mapping[str, str] | None = None,
    fixed: Mapping[str, Decimal] | None = None,
) -> dict[str, Decimal]:
    """A factor for each of `values` that holds it, or its group, to the limit. Those under it keep 1.

    `fixed` are members whose factors are not to change: they count in the total, and in their groups.
    """
    fixed, groups = fixed or {}, groups or {}
    free: dict[str, Decimal] = {}
    for code, value in values.items():
        free[groups.get(code, code)] = free.get(groups.get(code, code), ZERO) + value
    held = dict.fromkeys(free, ZERO)
    total = sum(free.values(), ZERO) + sum(fixed.values(), ZERO)
    for code, value in fixed.items():
        if groups.get(code, code) in held:
            held[groups.get(code, code)] += value
    # Capping the largest lifts all the others, so the next largest is tried against the smaller total.
    capped, rest, ceiling = list[str](), total, total * limit
    for group in sorted(free, key=lambda group: -free[group] - held[group]):
        if free[group] + held[group] <= ceiling * (1 + NOISE):
            break
        capped.append(group)
        rest -= free[group] + held[group]
        if rest <= total * NOISE or limit * len(capped) >= 1:
            count = f"{len(free)} {'issuers' if groups else 'members'}"
            raise CannotReview(f"a cap of {plain(limit * 100)}% cannot be met: {count} cannot make up the whole index")
        ceiling = limit * rest / (1 - limit * len(capped))
    if full := [group for group in capped if held[group] >= ceiling]:
        raise CannotReview(f"a cap of {plain(limit * 100)}% cannot be met: {full[0]} is at it before its joiner counts")
    factors = {group: (ceiling - held[group]) / free[group] for group in capped}
    return {code: factors.get(groups.get(code, code), ONE) for code in values}
