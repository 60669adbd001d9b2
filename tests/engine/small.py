"""A market small enough to work out by hand.

On Monday 1 January A has 1,000 shares at 10 and B 2,000 at 20: 50,000 in all, and a level of 1000.
C, an outsider, has 500 at 40. Later days have only the prices that a test gives.
"""

from fractions import Fraction

from tests.support import ledger_of, near

MON, TUE, WED, THU, FRI = (f"2024-01-0{day}" for day in range(1, 6))


def small(tmp_path, book, *, days=(TUE,), closes="", settings="", members="AB", decided="", **files):
    """`closes` and `decided` are further rows of prices and composition, one to a line."""
    prices = [f"{MON},A,10", f"{MON},B,20", f"{MON},C,40", *(f"{day},OUTSIDER,1" for day in days), *closes.split()]
    first = [f"{MON},IX,{code},add,,1,," for code in members]
    base = "" if settings.startswith("base_value") else "base_value = 1000"
    defaults = {
        "indices": f'[IX]\nrulebook = "{book}"\nbase_date = {MON}\ncurrency = "EUR"\n{base}\n{settings}',
        "prices": "\n".join(["date,security,close", *prices]),
        "shares": f"date,security,shares\n{MON},A,1000\n{MON},B,2000\n{MON},C,500",
        "composition": "\n".join(
            ["date,index,security,change,shares,free_float,cap_factor,price", *first, *decided.split()]
        ),
    }
    return ledger_of(tmp_path, **defaults | files)


def assert_levels(ledger, *expected, index="IX", **series):
    """The levels after the base date."""
    levels = ledger.levels(index, **series)
    assert levels.stop is None
    for level, figure in zip(levels[1:], expected, strict=True):
        assert near(level.level, figure), (level, float(Fraction(figure)))


def shares_on(ledger, date, index="IX"):
    return {member.security: member.shares for member in ledger.constituents(index, date)}


def adjusted(ledger, index="IX", **options):
    return [(row.security, row.clause, row.change_in_capitalisation) for row in ledger.adjustments(index, **options)]
