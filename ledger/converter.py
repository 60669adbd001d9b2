"""The cattrs converter between stored text and typed values."""

import datetime as dt
from decimal import Decimal
from typing import Any

from cattrs import Converter

from ledger.facts import Origin


def _hook(kind: Any, parse: Any) -> None:
    converter.register_structure_hook(kind, lambda text, _: parse(text))
    converter.register_structure_hook(kind | None, lambda text, _: None if text is None else parse(text))


# What it reads was checked cell by cell on the way in and is sealed, so speed counts for more than detail here.
converter = Converter(detailed_validation=False)
_hook(Decimal, Decimal)
_hook(dt.date, dt.date.fromisoformat)
_hook(dt.datetime, dt.datetime.fromisoformat)
converter.register_structure_hook(bool, lambda text, _: {"yes": True, "no": False}[text])
converter.register_structure_hook(Origin | None, lambda origin, _: origin)
converter.register_unstructure_hook(Decimal, lambda number: format(number, "f"))
converter.register_unstructure_hook(dt.date, dt.date.isoformat)
converter.register_unstructure_hook(dt.datetime, lambda time: time.isoformat(timespec="microseconds"))
