"""From stored text to typed facts, by cattrs' hooks."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import compress, repeat
from typing import Any

from attrs import fields

from ledger.actions import ACTIONS
from ledger.converter import converter
from ledger.facts import Description, Origin
from ledger.tables import TABLES

_BY_COLUMN_FROM_ROWS = 16

_hook: Callable[[Any], Any] = cache(converter.get_structure_hook)


def to_facts(table: str, date: str, columns: Mapping[str, Sequence[str]], origins: Sequence[Origin]) -> list[Any]:
    """A fact for each origin. An empty cell gives its field's default."""
    kind: Any = TABLES[table].fact
    if len(origins) >= _BY_COLUMN_FROM_ROWS and table not in ("actions", "securities"):
        return _by_column(kind, {"date": [date] * len(origins), **columns}, origins)
    facts = []
    for row, origin in zip(zip(*columns.values(), strict=True), origins, strict=True):
        values: dict[str, Any] = dict(compress(zip(columns, row), row))  # noqa: B905 (`strict` doubles its cost)
        if table == "actions":
            kind = ACTIONS[values["action"]]
        elif kind is Description:
            values["attributes"] = {name: cell for name, cell in values.items() if name not in ("security", "note")}
        values["date"], values["origin"] = date or None, origin
        facts.append(_hook(kind)(values, kind))
    return facts


def _by_column(kind: Any, columns: Mapping[str, Sequence[str]], origins: Sequence[Origin]) -> list[Any]:
    """Fills the slots of all facts a field at a time, at a third of the cost of calling the class for each."""
    facts = list(map(object.__new__, repeat(kind, len(origins))))
    for field in fields(kind):
        values: Iterable[object] = origins if field.name == "origin" else repeat(field.default)
        if field.name in columns:
            cells, hook = columns[field.name], _hook(field.type)
            typed = {cell: hook(cell, field.type) if cell else field.default for cell in set(cells)}
            values = map(typed.__getitem__, cells)
        deque(map(getattr(kind, field.name).__set__, facts, values), maxlen=0)
    return facts
