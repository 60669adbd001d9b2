"""The published level is the wrong one."""

import math
from collections.abc import Iterator

from attrs import evolve

from projections.engine.arithmetic import rounded
from projections.reconciliation.lead import Lead
from projections.reconciliation.proposal import changed
from projections.reconciliation.scene import Scene
from projections.reconciliation.unknown import Reading, Unknown, familiar, slips

_COST = 1.5
_LONGEST_RUN = 10


def leads(scene: Scene) -> Iterator[Lead]:
    run = scene.run(scene.start) or scene.points[scene.start : scene.start + 1]
    if len(run) > _LONGEST_RUN:
        return
    series, (base, slack) = scene.series, scene.base(scene.start)
    edits, readings, pattern = [], [], 0.0
    for point in run:
        row, decimals = series.rows[point.at], series.decimals[point.at]
        level = float(row.level) * math.exp(point.gap - base)
        within = max(
            level * (series.rounding[point.at] * (2 * scene.noisiness - 1) + slack), 0.5000001 * 10.0**-decimals
        )
        unknown = Unknown(level, float(row.level), decimals)
        plain = unknown.likeliest(level, within)
        found = evolve(unknown, familiar=familiar(*slips(row.level, decimals))).likeliest(level, within)
        if not (plain and found):
            return
        if point.at and series.rows[point.at - 1].level == row.level:
            found = Reading(plain.value, 0.2, "the level before it, repeated")
        readings.append(found)
        pattern += plain.cost - found.cost
        edits.append(changed(row, level=rounded(found.value, decimals)))
    first = series.rows[run[0].at]
    story = f"the published level of {first.date}, {first.level:f}, would be {edits[0].cells['level']}"
    story += f" ({readings[0].remark})" if readings[0].remark else ""
    story += f", and the next {len(run) - 1} are wrong too" if len(run) > 1 else ""
    cost = _COST + sum(reading.cost for reading in readings)
    yield Lead(
        cause="wrong published level", security="", story=story, cost=cost, proposal=tuple(edits), pattern=pattern
    )
