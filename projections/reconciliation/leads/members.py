"""A change of members, or of their figures, is recorded on the wrong day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import pairwise, product
from typing import NamedTuple

from ledger.actions import Merger
from ledger.facts import Decision, ListedShares
from projections.reconciliation.frames import Frame
from projections.reconciliation.lead import Lead, most_promising
from projections.reconciliation.odds import misfit
from projections.reconciliation.proposal import changed
from projections.reconciliation.scene import Scene

Row = Decision | ListedShares | Merger

# In trading days.
_FURTHEST = 40
_MOST_PAIRED, _MOST_ASTRAY = 12, 6


class _Change(NamedTuple):
    """Some rows of one day, and the weighted shares that they add for each security."""

    rows: Sequence[Row]
    units: Mapping[str, float]
    cost: float


def leads(scene: Scene) -> Iterator[Lead]:
    start = scene.places[scene.date]
    scored = [
        (gain - change.cost, (change, frame, target))
        for place, frame in enumerate(scene.frames)
        if place and abs(place - start) <= _FURTHEST
        for change in _changes(scene, frame)
        for gain, target in _better_days(scene, change, place)
    ]
    for change, frame, target in most_promising(scored, 4):
        yield _lead(change, frame, target)
    yield from _astray(scene)


def _astray(scene: Scene) -> Iterator[Lead]:
    """A few rows that belong to a review on another day. Where each change rebalances, no estimate would show that."""
    decided = [frame for frame in scene.frames[1:] if _decisions(scene, frame)]
    days = {frame.date for point in scene.points[scene.onset : scene.start + 1] for frame in point.days}
    for one, other in pairwise(decided):
        few, many = sorted((one, other), key=lambda frame: len(_decisions(scene, frame)))
        rows = _decisions(scene, few)
        if one.date in days and len(rows) <= _MOST_ASTRAY and all(row.change != "member" for row in rows):
            yield _lead(_Change(rows, dict.fromkeys((row.security for row in rows), 1.0), 1), few, many)


def _decisions(scene: Scene, frame: Frame) -> list[Decision]:
    return [row for name in scene.deciders for row in frame.day.decisions.get(name, ())]


def _changes(scene: Scene, frame: Frame) -> Iterator[_Change]:
    """All of the day's decisions, its changes of members alone, each by itself, and each replacement."""
    units: dict[str, float] = {}
    for move in frame.moves:
        if move.terms is None:
            after, before = (float(held.weighted_shares) if held else 0.0 for held in (move.after, move.before))
            units[move.security] = units.get(move.security, 0.0) + after - before

    def of(rows: Sequence[Row], cost: float) -> _Change:
        return _Change(rows, {row.security: units.get(row.security, 0.0) for row in rows}, cost)

    decisions = _decisions(scene, frame)
    for move in frame.moves:
        if isinstance(row := move.facts[0], ListedShares | Merger) and row.security == move.security:
            yield _Change([row], units, 3) if isinstance(row, Merger) else of([row], 3)
    if not decisions:
        return
    yield _Change(decisions, units, 1)
    if len(decisions) == 1:
        return
    # One row of a list of members, on another day, would be a whole list.
    joiners, leavers, updates = (
        [row for row in decisions if row.change == change] for change in ("add", "remove", "update")
    )
    if 2 < len(joiners + leavers) < len(decisions):
        yield of(joiners + leavers, 2)
    largest = [
        nlargest(_MOST_PAIRED, rows, key=lambda row: abs(units.get(row.security, 0)) * frame.per_share(row.security)[0])
        for rows in (joiners, leavers, updates)
    ]
    yield from (of([row], 2) for row in (*joiners, *leavers))
    yield from (of([row], 4) for row in largest[2])
    if len(decisions) > 2:
        yield from (of(pair, 2) for pair in product(*largest[:2]))


def _better_days(scene: Scene, change: _Change, place: int) -> list[tuple[float, Frame]]:
    """The two days on which the change would best account for the gap, among those that put the break between."""
    frames, point = scene.frames, scene.points[scene.start]
    is_early = place <= scene.places[point.date]
    if is_early and place < scene.places[scene.points[scene.onset].days[0].date] - 3:
        return []
    if is_early:
        days = frames[place : min(place + _FURTHEST, len(frames) - 1)]
    else:
        days = frames[max(scene.places[scene.points[scene.onset].days[0].date] - 3, 1) : place][::-1]
    points = {frame.date: found for found in scene.points for frame in found.days}
    explained = dict.fromkeys((found.date for found in scene.points), 0.0)
    gain, gains = 0.0, []
    for frame in (frame for frame in days if frame.date in points):
        found, effect = points[frame.date], _effect(frame, change.units, -1 if is_early else 1)
        # The estimate ignores what else happens in between, so a near miss counts as a hit.
        noise, before = found.noise + abs(found.missing) / 50, found.missing - explained[found.date]
        gain += misfit([before / noise]) - misfit([(before - effect) / noise])
        explained[found.date] += effect
        if frame.date >= point.days[0].date if is_early else frame.date <= point.date:
            gains.append((gain, frames[scene.places[frame.date] + is_early]))
    return [found for found in nlargest(2, gains, key=lambda found: found[0]) if found[0] > 0]


def _effect(frame: Frame, units: Mapping[str, float], sign: int) -> float:
    """On the day's change of level, of holding these weighted shares as well, or of not holding them."""
    opening = closing = 1.0
    for code, more in units.items():
        at_open, at_close = frame.per_share(code)
        opening, closing = opening + sign * more * at_open, closing + sign * more * at_close
    return closing / opening - 1 if opening > 0 else math.inf


def _lead(change: _Change, frame: Frame, target: Frame) -> Lead:
    rows = change.rows
    is_of_members = {move.security for move in frame.moves if move.changes_membership}.__contains__
    code = max(
        change.units or [rows[0].security],
        key=lambda code: (is_of_members(code), abs(change.units.get(code, 0)) * frame.per_share(code)[0]),
    )
    if isinstance(rows[0], Merger):
        cause, what, code = "misdated action", f"the merger of {rows[0].security}", rows[0].security
    elif isinstance(rows[0], ListedShares):
        cause, what = "misdated shares", f"the change in the shares of {code}"
    else:
        named = " and ".join(f"{row.change} {row.security}".strip() for row in rows if isinstance(row, Decision))
        cause, what = (
            "misdated change of members",
            f"the decision to {named}" if len(rows) < 3 else f"the {len(rows)} decisions",
        )
    return Lead(
        cause=cause,
        security=code,
        story=f"{what} of {rows[0].date} would take effect on {target.date}",
        cost=change.cost + math.log(1 + abs((target.date - frame.date).days)),
        proposal=tuple(changed(row, new_date=target.date) for row in rows),
    )
