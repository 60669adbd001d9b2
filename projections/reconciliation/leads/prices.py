"""A price is wrong: for a day, for some days on which it stood still, or by one factor for long."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from heapq import nlargest

from projections.engine.arithmetic import WORKING, rounded
from projections.quote_columns import QuoteReader
from projections.reconciliation.frames import Frame
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.proposal import Edit, edit
from projections.reconciliation.scene import Point, Scene
from projections.reconciliation.unknown import Unknown, familiar, shortest, slips
from projections.restatement import decimals_of

_SIFTED, _TRIED = 40, 3
_MOST_DECIMALS = 8
_LONGEST_STILL = 20


def leads(scene: Scene) -> Iterator[Lead]:
    for at in filter(scene.is_abrupt, scene.steps):
        point = scene.points[at]
        yield from _for_a_day(scene, at)
        if not scene.is_blip:
            yield from _on_the_eve(scene, point)
    if not scene.is_blip:
        yield from _in_other_units(scene, scene.points[scene.steps[-1]])
    for at in dict.fromkeys((scene.start, scene.onset)):
        if run := scene.run(at):
            yield from _standing_still(scene, at, run)
        else:
            for still in _still_runs(scene, at):
                yield from _standing_still(scene, at, still)


def _cost(scene: Scene) -> float:
    return 0.5 + math.log(len(scene.frames[-1].units))


def _for_a_day(scene: Scene, at: int) -> Iterator[Lead]:
    point = scene.points[at]
    frame, (base, slack) = point.days[-1], scene.base(at)
    missing, noise = math.expm1(base - point.gap), (point.noise / 2 + slack) * scene.noisiness
    factors = {code: 1 + missing / weight for code in frame.units if (weight := frame.weights(code)[1]) > -missing}
    scored = []
    for code in nlargest(_SIFTED, factors, key=lambda code: _relief(scene, code, frame, factors[code], roughly=True)):
        unknown = _unknown(scene, code, frame, factors[code])
        reading = unknown.likeliest(unknown.guess, frame.closes[code] * noise / frame.weights(code)[1])
        if reading:
            score = _relief(scene, code, frame, factors[code], roughly=False) - reading.cost
            scored.append((score, _one_price(scene, code, frame, unknown, 0)))
    yield from most_promising(scored, _TRIED)


def _on_the_eve(scene: Scene, point: Point) -> Iterator[Lead]:
    """A price that no published level shows, yet that sets a divisor: the base date's, or a joiner's."""
    scored = []
    for frame in point.days:
        place = scene.places[frame.date]
        eve = scene.frames[max(place - 1, 0)]
        moved = {move.security for move in frame.moves if move.change} & frame.units.keys()
        for code in (frame.units if eve.date == scene.spec.base_date else moved) if place else ():
            weight = frame.weights(code)[0]
            if code in eve.traded and weight and (factor := 1 - point.missing / (1 + point.missing) / weight) > 0:
                scored.append((_relief(scene, code, eve, factor, roughly=False), (code, eve, factor)))
    for code, eve, factor in most_promising(scored, 2):
        yield _one_price(scene, code, eve, _unknown(scene, code, eve, factor), 0.5)


def _relief(scene: Scene, code: str, frame: Frame, factor: float, *, roughly: bool) -> float:
    """If a close were so many times as much: on its day, and on the next on which the security trades."""
    shift, place = math.log(factor), scene.places[frame.date]
    move = frame.move(code) or 0.0
    relief = scene.relief(code, frame.date, move, move + shift, roughly=roughly) if frame.previous else 0.0
    for later in scene.frames[place + 1 :]:
        if (back := later.move(code)) is not None:
            return relief + scene.relief(code, later.date, back, back - shift, roughly=roughly)
    return relief


def _recorded(scene: Scene, code: str, frame: Frame) -> Decimal:
    quotes = frame.day.quotes[scene.rules.valued_at]
    return (quotes.price(code) if code in quotes.positions else Decimal(f"{frame.closes[code]:.12g}")).normalize(
        WORKING
    )


def _decimals(scene: Scene, code: str) -> int:
    """Those of its usual tick: many closes use them all."""
    written = sorted(decimals_of(_recorded(scene, code, frame)) for frame in scene.frames[::3] if code in frame.traded)
    return min(written[len(written) * 4 // 5], _MOST_DECIMALS) if written else 2


def _unknown(scene: Scene, code: str, frame: Frame, factor: float) -> Unknown:
    recorded, decimals = _recorded(scene, code, frame), _decimals(scene, code)
    known = slips(recorded, decimals) if code in frame.traded else ()
    return Unknown(float(recorded) * factor, float(recorded), decimals, familiar(*known))


def _price(scene: Scene, code: str, date: dt.date, price: Decimal) -> Edit:
    return edit("prices", date=date, security=code, **{scene.rules.valued_at: price})


def _one_price(scene: Scene, code: str, frame: Frame, unknown: Unknown, cost: float) -> Lead:
    recorded = f"is {_recorded(scene, code, frame):f}" if code in frame.traded else "is missing"
    return Lead(
        cause="wrong price",
        security=code,
        story=f"the {scene.rules.valued_at} of {code} on {frame.date} {recorded}, and would be {{}}",
        cost=_cost(scene) + cost,
        proposal=lambda price: (_price(scene, code, frame.date, price),),
        unknown=unknown,
        subject=code,
    )


def _is_still(frame: Frame, code: str) -> bool:
    return frame.closes[code] == frame.previous.get(code) or not frame.move(code)


def _still_runs(scene: Scene, at: int) -> Iterator[Sequence[Point]]:
    """A divisor that is set while a price is stale keeps the gap from closing, so the prices must give the days."""
    points = scene.points[at : at + _LONGEST_STILL]
    lengths = {
        next((days for days, point in enumerate(points) if not _is_still(point.days[-1], code)), 0)
        for code in points[0].days[-1].units
    }
    return (points[:days] for days in sorted(lengths - {0, 1})[-_TRIED:])


def _standing_still(scene: Scene, at: int, run: Sequence[Point]) -> Iterator[Lead]:
    """Each published day gives that day's price by itself, so there is nothing to fit."""
    frames, (base, slack) = [point.days[-1] for point in run], scene.base(at)
    still = [code for code in frames[0].units if all(_is_still(frame, code) for frame in frames)]
    scored = []
    for code in still if frames[0].previous else ():
        decimals, scale, edits, cost = _decimals(scene, code), scene.volatility(code), [], _cost(scene) + 1
        moves = scene.moves(code)
        still_days = len(scene.frames) - 1 - sum(map(bool, moves.values())) - len(run)
        for point, frame in zip(run, frames, strict=True):
            close, weight = frame.closes[code], frame.weights(code)[1]
            price = close * (1 + math.expm1(base - point.gap) / weight) if weight else 0
            if price <= 0:
                break
            tick, width = 10.0**-decimals, close * (point.noise + 2 * slack) * scene.noisiness / weight
            on_grid = rounded(Decimal(price), decimals)
            is_on_grid = on_grid and abs(float(on_grid) - price) <= width * 0.51
            edits.append(
                _price(scene, code, frame.date, on_grid if is_on_grid else shortest(price, min(width, price) / 8))
            )
            # Any true price would have been lost alike; but a security that often stands still needs no fault to.
            cost -= math.log(max(width / tick, 1) if is_on_grid else 0.03 * width / tick)
            cost += math.log1p((max(still_days, 0) + 0.5) / len(scene.frames) * close * scale / (0.4 * tick))
        else:
            days = f"on {frames[0].date}" if len(run) == 1 else f"from {frames[0].date} through {frames[-1].date}"
            how = "a stale close" if code in frames[0].traded else "a missing close"
            story = f"{code} stands still at {_recorded(scene, code, frames[0]):f} {days} ({how})"
            lead = Lead(cause="wrong price", security=code, story=story, cost=cost, proposal=tuple(edits), subject=code)
            scored.append((-cost, lead))
    yield from most_promising(scored, _TRIED)


def _in_other_units(scene: Scene, point: Point) -> Iterator[Lead]:
    """From a jump by a power of ten until the jump back, or for good."""
    for frame in point.days:
        for code in frame.units:
            move = frame.move(code) or 0.0
            power = round(move / math.log(10))
            if power and abs(move - power * math.log(10)) < 0.25 and move * point.missing < 0:
                edits = tuple(_rescaled(scene, code, frame.date, power))
                through = f"through {edits[-1].cells['date']} ({len(edits)} days)"
                times = f"{10 ** abs(power)} times too {'high' if power > 0 else 'low'}"
                story = f"the prices of {code} are {times} from {frame.date} {through}"
                cost = _cost(scene) + (3 if abs(power) > 1 else 7)
                yield Lead(cause="wrong price", security=code, story=story, cost=cost, proposal=edits, subject=code)


def _rescaled(scene: Scene, code: str, first: dt.date, power: int) -> Iterator[Edit]:
    reader, last = QuoteReader(scene.rules.valued_at), None
    for day in scene.history.snapshot.days("prices", first):
        if code not in (quotes := reader.read(day)).positions:
            continue
        price = quotes.price(code)
        if last and abs(math.log10(price / last) + power) < 0.2:
            return
        last = price
        yield _price(scene, code, dt.date.fromisoformat(day.date), price.scaleb(-power).normalize())
