"""A member's shares, free float or capping factor is wrong, or it should not be a member, or an outsider should."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from heapq import nlargest
from itertools import takewhile

from ledger.facts import Decision, FreeFloat, ListedShares
from projections.engine.arithmetic import ONE, WORKING, rounded
from projections.engine.free_float import factor
from projections.reconciliation.frames import Frame
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.leads.drift import Drift, drift_of, leverage
from projections.reconciliation.proposal import changed, edit
from projections.reconciliation.scene import Point, Scene
from projections.reconciliation.unknown import Reading, Unknown, familiar, simple_ratios, slips
from projections.restatement import decimals_of

Row = Decision | ListedShares | FreeFloat

_CAUSES = {
    "shares": "wrong shares",
    "free_float": "wrong free float",
    "cap_factor": "wrong capping factor",
    "weight_factor": "wrong weight factor",
}
_SIFTED = 30


def leads(scene: Scene) -> Iterator[Lead]:
    frame = scene.points[scene.start].days[-1]
    points = _while_it_drifts(scene)
    drifts = {
        code: drift
        for code in _likely(frame, points)
        if (drift := drift_of(scene, code, _while_held_alike(scene, code, frame, points), frame.units.get(code)))
    }
    for code in most_promising(((drift.gain, code) for code, drift in drifts.items()), 3):
        if code in frame.units:
            yield from _of_a_member(scene, frame, code, drifts[code])
        elif drifts[code].units > 0:
            yield from _missing_member(scene, code, drifts[code])


def _while_it_drifts(scene: Scene) -> Sequence[Point]:
    last = max((at for at in range(scene.start, len(scene.points)) if scene.is_astir(at)), default=scene.start)
    return scene.points[scene.onset : last + 1]


def _likely(frame: Frame, points: Sequence[Point]) -> list[str]:
    """By correlation over the first days, with the largest steps cut down, since they may be other faults."""
    points = points[:20]
    most = 3 * sorted(abs(point.missing) for point in points)[len(points) // 2] or math.inf
    missing = [max(-most, min(most, point.missing)) for point in points]

    def correlation(code: str) -> float:
        levers = [leverage(code, point) for point in points]
        return abs(math.fsum(map(float.__mul__, levers, missing))) / (math.hypot(*levers) or 1)

    return nlargest(_SIFTED, frame.closes, key=correlation)


def _while_held_alike(scene: Scene, code: str, frame: Frame, points: Sequence[Point]) -> list[Point]:
    """The points around the start of the break at which the index holds as many of the security as then,
    but for its later actions."""
    held = frame.units.get(code)

    def is_alike(point: Point) -> bool:
        return point.days[-1].units.get(code) == held

    at = scene.start - scene.onset
    found = list(takewhile(is_alike, reversed(points[:at])))
    for point in points[at:]:
        has_action = any(move.security == code and move.terms for day in point.days for move in day.moves)
        if held and has_action and code in point.days[-1].units:
            held = point.days[-1].units[code]
        if not is_alike(point):
            break
        found.append(point)
    return found


def _of_a_member(scene: Scene, frame: Frame, code: str, drift: Drift) -> Iterator[Lead]:
    rules, history, holding = scene.rules, scene.history, frame.holdings[code]
    times = 1 + drift.units / frame.units[code]
    decisions: list[Decision] = [row for row in history.facts("composition", code) if row.index == scene.deciders[0]]
    decided = [row for row in decisions if row.date <= frame.date and row.change != "remove"]
    if times < 0.05:
        yield from _not_a_member(scene, code, decided)
    times = max(times, 1e-4)
    columns = (
        ("shares", "free_float", "cap_factor")
        if rules.counts_shares
        else ("weight_factor",)
        if rules.weighting == "equal"
        else ("cap_factor",)
    )
    for column in columns:
        rows: list[Row] = [row for row in decisions if getattr(row, column)]
        rows += history.facts(column, code) if column in ("shares", "free_float") else ()
        rows.sort(key=lambda row: (row.date, isinstance(row, Decision)))
        sources = _sources(scene, frame, code, column, rows)
        for row in sources:
            yield _wrong_figure(scene, row, column, times, rows)
        if not sources and decided and column != "weight_factor":
            yield _left_out(scene, decided[-1], column, getattr(holding, column), times)
    onset = scene.points[scene.onset]
    has_a_row = any(move.security == code and move.terms is None for day in onset.days for move in day.moves)
    if rules.counts_shares and scene.places[onset.date] and not has_a_row:
        yield _missing_row(scene, code, holding.shares, times)


def _sources(scene: Scene, frame: Frame, code: str, column: str, rows: Sequence[Row]) -> list[Row]:
    """The row that gives the figure in force. After an action has changed it, that is the last one before."""
    origin = getattr(frame.holdings[code], f"{'shares' if column == 'weight_factor' else column}_from")
    named = [row for row in rows if row.origin == origin]
    if named or column == "free_float":
        return named
    earlier = [row for row in rows if row.date <= frame.date]
    if scene.rules.listed_shares == "at_reviews":
        decided = [row for row in earlier if isinstance(row, Decision)]
        return [*decided[-1:], *[row for row in earlier if isinstance(row, ListedShares)][-2:]]
    return earlier[-2:] if column == "shares" else earlier[-1:]


def _decimals(column: str, values: Sequence[Decimal]) -> int:
    least = {"shares": 0, "free_float": 2}.get(column, 4)
    return max([least, *(decimals_of(value.normalize()) for value in values)])


def _usual_values(scene: Scene, column: str) -> Iterator[Reading]:
    rules = scene.rules.free_float
    if column != "shares":
        yield Reading(ONE, 0.3 if column == "cap_factor" else 0.05)
    if column == "free_float" and rules.factor in ("rounded_up", "rounded_to_nearest"):
        yield from (
            Reading(rules.band * n, float(rules.band), "one of the bands") for n in range(1, int(1 / rules.band) + 1)
        )


def _wrong_figure(scene: Scene, row: Row, column: str, times: float, rows: Sequence[Row]) -> Lead:
    recorded: Decimal = getattr(row, column)
    at = next(place for place, other in enumerate(rows) if other is row)
    around = [getattr(other, column) for other in (*rows[max(at - 2, 0) : at], *rows[at + 1 : at + 3])]
    neighbours = [getattr(rows[place], column) for place in (at - 1, at + 1) if 0 <= place < len(rows)]
    decimals = _decimals(column, [recorded, *around] if column != "shares" else around)
    known = [*slips(recorded, decimals), *_usual_values(scene, column)]
    known += [Reading(value, 0.4 if value in neighbours else 0.1, "as in its other rows") for value in around]
    if column == "shares":
        apart = (
            rounded(WORKING.multiply(recorded, found.value), 0)
            for found in simple_ratios().values()
            if found.chance >= 0.04
        )
        known += [Reading(value, 0.02, "a split's worth apart") for value in apart]
    in_force = factor(recorded, scene.rules.free_float) if isinstance(row, FreeFloat) else recorded
    most = math.inf if column in ("shares", "weight_factor") or recorded > 1 else 1.0
    unknown = Unknown(min(float(in_force) * times, most), float(in_force), decimals, familiar(*known), most)
    # A figure that its other rows repeat is seldom the wrong one.
    cost = 1.5 + 2 * neighbours.count(recorded) + (column == "cap_factor" and recorded == 1)
    return Lead(
        cause=_CAUSES[column],
        security=row.security,
        story=f"the figure {column} of {row.security} on {row.date} is {recorded:f}, and would be {{}}",
        cost=cost + _per_member(scene),
        proposal=lambda value: (changed(row, **{column: value}),),
        unknown=unknown,
    )


def _per_member(scene: Scene) -> float:
    return math.log(len(scene.frames[-1].units)) - 1


def _left_out(scene: Scene, row: Decision, column: str, held: Decimal, times: float) -> Lead:
    most = math.inf if column == "shares" else max(1.0, float(held))
    unknown = Unknown(
        min(float(held) * times, most),
        float(held),
        _decimals(column, []),
        familiar(*_usual_values(scene, column)),
        most,
    )
    story = f"the row of {row.security} on {row.date} gives no {column}, which would be {{}}"
    return Lead(
        cause=_CAUSES[column],
        security=row.security,
        story=story,
        cost=4 + _per_member(scene),
        proposal=lambda value: (changed(row, **{column: value}),),
        unknown=unknown,
    )


def _missing_row(scene: Scene, code: str, held: Decimal, times: float) -> Lead:
    date = scene.points[scene.onset].days[0].date
    is_followed = scene.rules.listed_shares == "followed"
    table, key = ("shares", {}) if is_followed else ("composition", {"index": scene.deciders[0], "change": "update"})
    return Lead(
        cause="wrong shares",
        security=code,
        story=f"a row is missing by which {code} has {{}} shares from {date}",
        cost=5 + _per_member(scene),
        proposal=lambda shares: (edit(table, date=date, security=code, **key, shares=shares),),
        unknown=Unknown(float(held) * times, float(held), 0),
    )


def _not_a_member(scene: Scene, code: str, decided: Sequence[Decision]) -> Iterator[Lead]:
    date = scene.points[scene.onset].days[0].date
    removal = edit("composition", date=date, index=scene.deciders[-1], security=code, change="remove")
    story = f"{code} is still a member, and would have left on {date}"
    yield Lead(cause="wrong members", security=code, story=story, cost=4 + _per_member(scene), proposal=(removal,))
    if decided and decided[-1].change != "update":
        story = f"{code} is not a member from {decided[-1].date}"
        yield Lead(
            cause="wrong members", security=code, story=story, cost=3, proposal=(changed(decided[-1], retract="yes"),)
        )


def _missing_member(scene: Scene, code: str, drift: Drift) -> Iterator[Lead]:
    days = [frame for frame in scene.points[scene.onset].days if frame.date > scene.spec.base_date]
    date, cost = (days or scene.frames)[0].date, 4 + _per_member(scene)
    for row in scene.history.facts("composition", code):
        if row.index in scene.deciders and row.change == "remove" and scene.first <= row.date <= scene.date:
            story, proposal = f"{code} did not leave on {row.date}", (changed(row, retract="yes"),)
            yield Lead(cause="wrong members", security=code, story=story, cost=4, proposal=proposal)
            return
    story = f"{code} is not a member, and would have joined on {date}"
    cells = {"date": date, "index": scene.deciders[-1], "security": code, "change": "add"}
    if not scene.rules.counts_shares or scene.history.facts("shares", code):
        proposal = (edit("composition", **cells),)
        yield Lead(cause="wrong members", security=code, story=story, cost=cost, proposal=proposal)
    if scene.rules.counts_shares:
        yield Lead(
            cause="wrong members",
            security=code,
            story=story + " with {} weighted shares",
            cost=cost,
            proposal=lambda shares: (edit("composition", **cells, shares=shares, free_float=ONE),),
            unknown=Unknown(drift.units, 0.0, 0),
        )
