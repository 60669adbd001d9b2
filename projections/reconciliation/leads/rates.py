"""A rate of exchange is wrong: on one day, or upside down or standing still for several."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise, takewhile

from attrs import evolve

from ledger.facts import Rate
from projections.engine.arithmetic import ONE, rounded
from projections.engine.rates import Rates
from projections.reconciliation.frames import Frame, rate_or_none
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.proposal import changed
from projections.reconciliation.scene import Point, Scene
from projections.reconciliation.unknown import Reading, Unknown, familiar, slips
from projections.restatement import decimals_of

Pair = tuple[str, str]

_COST = 1.5
_NUDGE = Decimal("1.0001")


def leads(scene: Scene) -> Iterator[Lead]:
    scored = []
    for at in scene.steps:
        point = scene.points[at]
        frame, place = point.days[-1], scene.places[point.date]
        for pair in frame.rates:
            exposure = _exposure(scene, frame, pair)
            if not exposure:
                continue
            days = [(frame, 1)]
            eve = scene.frames[place - len(point.days)] if place >= len(point.days) else None
            if eve and eve.date == scene.spec.base_date and pair in eve.rates:
                days.append((eve, -1))
            for day, direction in days:
                if (factor := 1 + point.missing / abs(exposure)) > 0:
                    factor **= math.copysign(1, exposure) * direction
                    move = scene.moves(pair).get(day.date, 0.0)
                    relief = scene.relief(pair, day.date, move, move + math.log(factor))
                    scored.append((relief, _for_a_day(scene, day, pair, factor)))
            yield from _upside_down(scene, point, pair)
            yield from _standing_still(scene, at, pair, exposure)
    yield from most_promising(scored, 3)


def _exposure(scene: Scene, frame: Frame, pair: Pair) -> float:
    """By how many parts the level moves if the rate does by one."""
    now, own = Rates(dict(frame.rates)), scene.spec.currency
    nudged = Rates({**frame.rates, pair: evolve(frame.rates[pair], rate=frame.rates[pair].rate * _NUDGE)})

    def power(source: str, target: str) -> int:
        before, after = rate_or_none(now, source, target), rate_or_none(nudged, source, target)
        return round(math.log(after / before) / math.log(_NUDGE)) if before and after else 0

    weights: dict[str, float] = {}
    for code in frame.foreign.keys() & frame.units.keys():
        currency = scene.history.securities.on(frame.date, code)["currency"]
        weights[currency] = weights.get(currency, 0.0) + frame.weights(code)[1]
    of_members = sum(weight * power(currency, own) for currency, weight in weights.items())
    exposure = of_members + power(own, scene.series.key.currency)
    return exposure if abs(exposure) > 1e-9 else 0.0


def _decimals(scene: Scene, pair: Pair) -> int:
    written = sorted(decimals_of(frame.rates[pair].rate.normalize()) for frame in scene.frames if pair in frame.rates)
    return written[len(written) * 2 // 3]


def _lead(pair: Pair, story: str, cost: float, **rest: object) -> Lead:
    name = "/".join(pair)
    return Lead(cause="wrong rate", security=name, story=f"{name} {story}", cost=_COST + cost, subject=pair, **rest)  # type: ignore[arg-type]


def _for_a_day(scene: Scene, frame: Frame, pair: Pair, factor: float) -> Lead:
    row, decimals = frame.rates[pair], _decimals(scene, pair)
    inverse = Reading(rounded(ONE / row.rate, decimals), 0.2, "upside down")
    unknown = Unknown(
        float(row.rate) * factor, float(row.rate), decimals, familiar(inverse, *slips(row.rate, decimals))
    )
    recorded = f"is {row.rate:f}" if row.date == frame.date else f"is carried from {row.date}"
    story = f"on {frame.date} {recorded}, and would be {{}}"
    return _lead(pair, story, 0, unknown=unknown, proposal=lambda rate: (changed(row, date=frame.date, rate=rate),))


def _upside_down(scene: Scene, point: Point, pair: Pair) -> Iterator[Lead]:
    """From a step to the inverse until the step back; or, at the start, from the very first row."""
    frames = [frame for frame in scene.frames if pair in frame.rates]
    steps = pairwise(frames)
    flips = [
        now.rates[pair].date for was, now in steps if now in point.days and _flips(was.rates[pair], now.rates[pair])
    ]
    is_at_start = scene.places[point.date] <= len(point.days) + 1 and scene.first == scene.spec.base_date
    for first in [*flips, *[dt.date.min] * is_at_start]:
        rows: list[Rate] = [row for row in scene.history.snapshot.facts("fx", first) if (row.base, row.quote) == pair]
        end = next((at for at in range(1, len(rows)) if _flips(rows[at - 1], rows[at])), len(rows))
        if end > 1:
            decimals = max(_decimals(scene, pair), 4)
            edits = tuple(changed(row, rate=_inverse(row.rate, decimals)) for row in rows[:end])
            yield _lead(pair, f"is upside down from {rows[0].date} through {rows[end - 1].date}", 3, proposal=edits)


def _inverse(rate: Decimal, decimals: int) -> Decimal:
    """The shortest rate whose own inverse is written as the one given."""
    inverses = (rounded(ONE / rate, places) for places in range(1, decimals + 20))
    return next((found for found in inverses if found and rounded(ONE / found, decimals_of(rate)) == rate), ONE / rate)


def _flips(before: Rate, after: Rate) -> bool:
    return abs(math.log(before.rate * after.rate)) < abs(math.log(before.rate / after.rate)) / 3


def _standing_still(scene: Scene, at: int, pair: Pair, exposure: float) -> Iterator[Lead]:
    run: Sequence[Point] = scene.run(at)
    moves, base, decimals = scene.moves(pair), scene.base(at)[0], _decimals(scene, pair)
    if not run or len(list(takewhile(lambda point: moves.get(point.date) == 0, run))) < len(run):
        return
    edits = []
    for point in run:
        row, factor = point.days[-1].rates[pair], 1 + math.expm1(base - point.gap) / abs(exposure)
        if factor <= 0:
            return
        rate = float(row.rate) * factor ** math.copysign(1, exposure)
        edits.append(changed(row, date=point.date, rate=rounded(Decimal(rate), decimals)))
    is_usual = sum(not move for move in moves.values()) > 2 * len(run) + 2
    story = f"stands still from {run[0].date} through {run[-1].date} (a stale rate)"
    yield _lead(pair, story, 1 + 6 * len(run) * is_usual, proposal=tuple(edits))
