"""An explanation as text for a terminal, and as one flat table."""

import io
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from attrs import asdict, fields_dict

from index_ledger.formats import printable, shown, write_aligned
from index_ledger.table import Table
from projections.explanation.model import Adjustment, Explanation, Input, Member, Step
from projections.explanation.spelling import spelt

_PARTS = ("security", "steps", "members", "adjustments", "inputs", "warnings")
_POINTS = 4


def as_table(found: Explanation) -> Table[dict[str, Any]]:
    """`section` says what a row is: the level, a step of its formula, a member, an adjustment or an input."""
    summary = {name: getattr(found, name) for name in fields_dict(Explanation) if name not in _PARTS}
    rows = [{"section": "level", **summary}]
    rows += [{"section": "step", **asdict(step)} for step in found.steps]
    rows += [{"section": "member", **_cells(member)} for member in found.members]
    for adjustment in found.adjustments:
        formula = "; ".join(map(str, adjustment.steps))
        rows.append({"section": "adjustment", **_cells(adjustment), "formula": formula or None})
    rows += [{"section": "input", **_cells(one)} for one in found.inputs]
    names = [name for kind in (Step, Member, Adjustment, Input) for name in fields_dict(kind)]
    columns = dict.fromkeys(["section", *summary, *names])
    return Table([name for name in columns if name not in ("steps", "applies_to")], rows)


def _cells(row: Member | Adjustment | Input) -> dict[str, Any]:
    cells = asdict(row, recurse=False)
    if "marks" in cells:
        cells["marks"] = " ".join(cells["marks"])
    return {name: None if cell == "" else cell for name, cell in cells.items()}


def as_text(found: Explanation) -> Iterator[str]:
    when = f"{found.date} at {found.time} ({found.phase})" if found.time is not None else found.date
    yield f"{found.index} on {when}: {shown(found.level, found.decimals)}"
    yield f"{found.variant} variant in {found.currency}; {found.rulebook}; as known at entry {found.known_at}"
    yield ""
    yield from _summary(found)
    yield from ("", *(f"{step}" for step in found.steps))
    if found.members:
        yield from ("", "Members")
        rows = [_cells(member) for member in found.members]
        usual = {"issue_divisor": Decimal(1), "currency": found.currency}
        hidden = [name for name, cell in usual.items() if all(row[name] == cell for row in rows)]
        decimals = {"value": 2, "weight": 6, "contribution": _POINTS}
        yield from aligned([name for name in fields_dict(Member) if name not in hidden], rows, decimals)
    if found.adjustments:
        yield from ("", "Adjustments")
    for adjustment in found.adjustments:
        yield from _adjustment(adjustment)
    yield from ("", "Inputs")
    columns = [name for name in fields_dict(Input) if name not in ("date", "value", "remark", "applies_to")]
    heading, *lines = aligned([*columns, "value"], [_cells(one) for one in found.inputs])
    yield heading
    for line, one in zip(lines, found.inputs, strict=True):
        yield from (line, f"  {one.remark}") if one.remark else (line,)


def _summary(found: Explanation) -> Iterator[str]:
    decimals = max(_POINTS, found.decimals)
    figures = {
        f"previous level, {found.previous_date}": found.previous_level,
        "moves of the members": found.from_members,
        "adjustments": found.from_adjustments,
        "level": found.level,
    }
    lines = {name: shown(figure, decimals) for name, figure in figures.items() if figure is not None}
    if found.published is not None:
        lines["published"] = format(found.published, "f")
    if found.divisor_before is not None:
        lines["divisor before"] = spelt(found.divisor_before)
    lines["divisor after" if found.divisor_before else "divisor"] = spelt(found.divisor_after)
    left, right = max(map(len, lines)), max(map(len, lines.values()))
    yield from (f"{name:<{left}}  {figure:>{right}}" for name, figure in lines.items())


def _adjustment(adjustment: Adjustment) -> Iterator[str]:
    grounds = ", ".join(filter(None, (adjustment.clause, f"entry {adjustment.entry}" if adjustment.entry else "")))
    title = f"{adjustment.security} {adjustment.cause}".strip() + (f" ({grounds})" if grounds else "")
    yield printable(f"{title}: {shown(adjustment.contribution, _POINTS)} points")
    yield from (f"  {line}" for line in (*adjustment.steps, adjustment.remark) if line)


def aligned(columns: Sequence[str], rows: Sequence[Any], decimals: Mapping[str, int] | None = None) -> list[str]:
    out = io.StringIO()
    write_aligned(Table(columns, rows), out, decimals)
    return out.getvalue().split("\n")[:-1]
