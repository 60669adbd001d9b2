"""The published level is the wrong one."""

import math
from collections.abc import Iterator
from decimal import Decimal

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
    edits, readings = [], []
    for point in run:
        row, decimals = series.rows[point.at], series.decimals[point.at]
        level = float(row.level) * math.exp(point.gap - base)
        repeated = [Reading(row.level, 1)] if point.at and series.rows[point.at - 1].level == row.level else []
        unknown = Unknown(level, float(row.level), decimals, familiar(*slips(row.level, decimals)))
        within = level * (series.rounding[point.at] * (2 * scene.noisiness - 1) + slack)
        found = unknown.likeliest(level, max(within, 0.5000001 * 10.0**-decimals)) or Reading(row.level, 1e-9)
        readings.append(Reading(found.value, 0.2, "the level before it, repeated") if repeated else found)
        edits.append(changed(row, level=rounded(found.value if found.remark else Decimal(level), decimals)))
    first = series.rows[run[0].at]
    story = f"the published level of {first.date}, {first.level:f}, would be {edits[0].cells['level']}"
    story += f" ({readings[0].remark})" if readings[0].remark else ""
    story += f", and the next {len(run) - 1} are wrong too" if len(run) > 1 else ""
    cost = _COST + sum(reading.cost for reading in readings)
    yield Lead(cause="wrong published level", security="", story=story, cost=cost, proposal=tuple(edits))
