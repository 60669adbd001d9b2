"""Eighteen months of a made-up exchange, the same on every run."""

import datetime as dt
import random
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

Row = dict[str, object]

FIRST_DAY, BASE_DATE, LAST_DAY = dt.date(2023, 1, 2), dt.date(2023, 7, 3), dt.date(2024, 6, 28)
DAY_WITH_TRADES = dt.date(2024, 3, 13)

INDICES = f"""\
# `index-ledger rulebooks` lists the rule books. Any of a book's settings can be overridden here.
[DEMO]
rulebook = "psi20"
base_date = {BASE_DATE}
base_value = 1000
currency = "EUR"
currencies = ["USD"]

# A sector takes its parent's rules, shares and factors.
[BANKS]
parent = "DEMO"
where = {{ industry = "Banks" }}
base_date = {BASE_DATE}
base_value = 1000

[ENERGY]
parent = "DEMO"
where = {{ industry = "Energy" }}
base_date = {BASE_DATE}
base_value = 1000
"""

_NAMES = (
    "Alder Birch Cedar Dogwood Elder Fennel Gorse Hazel Iris Juniper Kelp Larch "
    "Maple Nettle Olive Poplar Quince Rowan Sorrel Thyme Umbel Vetch Willow Yarrow"
)
_INDUSTRIES = (("Banks", "Bank"), ("Energy", "Power"), ("Industrials", "Works"), ("Retail", "Stores"))
_HOLIDAYS = [dt.date(2023, 4, 7), dt.date(2023, 12, 25), dt.date(2024, 1, 1), dt.date(2024, 3, 29)]
_SUSPENDED, _SUSPENDED_FROM, _RESUMED = "KELP", dt.date(2024, 2, 6), dt.date(2024, 2, 8)
_SPLIT = dt.date(2023, 10, 9), "CEDA"
_RIGHTS = dt.date(2024, 1, 22), "ELDE"
_SPECIAL_DIVIDEND = dt.date(2024, 5, 6), "BIRC"


def tables() -> dict[str, list[Row]]:
    """Every table but `published`, with the first members as the only decisions."""
    found: dict[str, list[Row]] = defaultdict(list)
    chance = random.Random(33)
    every_day = (FIRST_DAY + dt.timedelta(days) for days in range((LAST_DAY - FIRST_DAY).days + 1))
    mood = {day: _noise(chance, 0.007) for day in every_day if day.weekday() < 5 and day not in _HOLIDAYS}
    for rank, name in enumerate(_NAMES.split()):
        for table, row in _company(rank, name, mood, chance):
            found[table].append(row)
    rate = 1.07
    for day in mood:
        rate *= 1 + _noise(chance, 0.003)
        found["fx"].append({"date": day, "base": "EUR", "quote": "USD", "rate": f"{rate:.4f}"})
    found["calendar"] = [{"date": day, "open": "no"} for day in _HOLIDAYS]
    found["status"] = [
        {"date": _SUSPENDED_FROM, "security": _SUSPENDED, "status": "suspended", "reason": "An announcement is due"},
        {"date": _RESUMED, "security": _SUSPENDED, "status": "continuous"},
    ]
    return {table: sorted(rows, key=lambda row: str(row.get("date", row.get("time")))) for table, rows in found.items()}


def _noise(chance: random.Random, deviation: float) -> float:
    """Only `random()` is promised to give the same numbers in every version of Python."""
    return (chance.random() + chance.random() + chance.random() - 1.5) * 2 * deviation


def _company(rank: int, name: str, mood: dict[dt.date, float], chance: random.Random) -> Iterator[tuple[str, Row]]:
    code, (industry, trade) = name[:4].upper(), _INDUSTRIES[rank % len(_INDUSTRIES)]
    price = 15 + 45 * chance.random()
    shares = round(2e10 / (8 + rank + rank * rank / 6) / price / 1e5) * 100_000
    free_float = Decimal(45 + 5 * int(8 * chance.random())) / 100
    described = {"name": f"{name} {trade}", "industry": industry, "currency": "EUR", "listed": "2010-01-04"}
    yield "securities", {"security": code, **described, "tax_rate": "0.25"}
    yield "shares", {"date": FIRST_DAY, "security": code, "shares": shares}
    if code == "YARR":
        held = {"holder": "The state", "kind": "state", "shares": int(shares * (1 - free_float))}
        yield "holders", {"date": FIRST_DAY, "security": code, **held}
    else:
        yield "free_float", {"date": FIRST_DAY, "security": code, "free_float": free_float}
    if rank < 20:
        yield "composition", {"date": BASE_DATE, "index": "DEMO", "security": code, "change": "add"}
    for number, (day, move) in enumerate(mood.items()):
        key: Row = {"date": day, "security": code}
        if number % 254 == 70 + 2 * rank:
            yield "actions", key | {"action": "dividend", "amount": f"{price * 0.03:.2f}"}
            price *= 0.97
        if (day, code) == _SPLIT:
            yield "actions", key | {"action": "split", "new": 2, "old": 1}
            price, shares = price / 2, shares * 2
        if (day, code) == _RIGHTS:
            yield "actions", key | {"action": "rights", "new": 1, "old": 4, "price": f"{price * 0.7:.2f}"}
            price, shares = price * (4 + 0.7) / 5, shares * 5 // 4
            yield "shares", key | {"shares": shares}
        if (day, code) == _SPECIAL_DIVIDEND:
            yield "actions", key | {"action": "special_dividend", "amount": f"{price * 0.08:.2f}"}
            price *= 0.92
        if code == _SUSPENDED and _SUSPENDED_FROM <= day < _RESUMED:
            continue
        before, price = price, price * (1.0003 + move + _noise(chance, 0.01))
        volume = int(shares * 0.002 * (0.5 + chance.random()))
        yield "prices", key | {"close": f"{price:.2f}", "volume": volume, "turnover": round(volume * price)}
        if day == DAY_WITH_TRADES:
            yield from (("trades", row) for row in _trades(code, before, price, chance))


def _trades(code: str, opening: float, close: float, chance: random.Random) -> Iterator[Row]:
    """About every ten minutes, on a walk from the previous close to this one."""
    start, steps, drift = dt.datetime.combine(DAY_WITH_TRADES, dt.time(9)), 51, 0.0
    for step in range(steps + 1):
        drift = 0.9 * drift + _noise(chance, 0.002)
        price = (opening + (close - opening) * step / steps) * (1 + drift * min(1, (steps - step) / 10))
        time = start + dt.timedelta(seconds=600 * step + (0 if step == steps else int(420 * chance.random())))
        yield {"time": time.isoformat(), "security": code, "price": f"{price:.2f}", "volume": 100 * (1 + step % 7)}
