"""For a step in the gap: by how much each member's ex price would have to be lower to account for it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from projections.reconciliation.frames import Frame
from projections.reconciliation.scene import Point, Scene


class Step(NamedTuple):
    """Logarithms of that factor: `by_shares` if the holding grows instead, `by_divisor` if the divisor falls."""

    code: str
    frame: Frame
    by_shares: float | None
    by_divisor: float | None
    rough_relief: float

    @property
    def shifts(self) -> list[float]:
        return [shift for shift in (self.by_shares, self.by_divisor) if shift]

    def relief(self, scene: Scene, shift: float | None = None) -> float:
        move = self.frame.move(self.code)
        shifts = self.shifts if shift is None else [shift]
        return (
            0.0 if move is None else max(scene.relief(self.code, self.frame.date, move, move + one) for one in shifts)
        )

    def likeliest(self, scene: Scene) -> float:
        return max(self.shifts, key=lambda shift: self.relief(scene, shift))

    def distance(self, shift: float) -> float:
        return min(abs(one - shift) / max(abs(one), abs(shift)) for one in self.shifts)

    def is_near(self, shift: float) -> bool:
        # Tax, and rules that adjust for only a part, keep this from being closer.
        return self.distance(shift) < 0.45


def steps_at(scene: Scene, point: Point) -> Iterator[Step]:
    missing = point.missing
    for frame in point.days if missing else ():
        for code in frame.units if frame.previous else ():
            opening, closing = frame.weights(code)
            if not (opening and closing):
                continue
            by_shares = _log(1 + missing / closing)
            by_divisor = _log(1 / rest) if (rest := 1 - missing / (1 + missing) / opening) > 0 else None
            step, move = Step(code, frame, by_shares, by_divisor, 0.0), frame.move(code)
            if shifts := step.shifts:
                # A price that did not trade cannot have fallen, and so makes no step.
                reliefs = (scene.relief(code, frame.date, move or 0, (move or 0) + one, roughly=True) for one in shifts)
                yield step._replace(rough_relief=max(reliefs) - 3 * (move is None))


def _log(factor: float) -> float | None:
    return math.log(factor) if factor > 0 else None
