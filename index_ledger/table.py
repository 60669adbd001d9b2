"""What a query returns: typed rows that also know their columns."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar, overload

from attrs import fields

T = TypeVar("T")


class Table(Sequence[T]):
    """A sequence of rows. `stop` says why the index has no later levels, if it stops within what was asked for."""

    # What to bear in mind about the rows. A command prints these on standard error.
    warnings: tuple[str, ...] = ()

    def __init__(
        self, columns: Iterable[str], rows: Iterable[T] | Callable[[], Iterable[T]], stop: str | None = None
    ) -> None:
        """`rows` may be a function, so that iterating over millions of them holds one at a time."""
        self.columns = tuple(columns)
        self.stop = stop
        self._source = rows if callable(rows) else list(rows)

    @cached_property
    def _rows(self) -> list[T]:
        return list(self._source()) if callable(self._source) else self._source

    def __iter__(self) -> Iterator[T]:
        is_streamed = callable(self._source) and "_rows" not in vars(self)
        return iter(self._source() if is_streamed and callable(self._source) else self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> T: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...

    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        return self._rows[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table | list) and self._rows == list(other)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def values(self) -> Iterator[list[Any]]:
        """Each row's cells, in the order of `columns`. An empty one is None."""
        for row in self:
            if isinstance(row, Mapping):
                yield [row.get(column) for column in self.columns]
            else:
                yield [getattr(row, column) for column in self.columns]

    def to_dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, values, strict=True)) for values in self.values()]

    def to_pandas(self) -> Any:
        """Decimals stay `Decimal` objects; `astype(float)` is the caller's choice."""
        import pandas

        return pandas.DataFrame(list(self.values()), columns=list(self.columns))

    def to_polars(self) -> Any:
        """A column of decimals gets as many places as fit beside its largest value in polars' 38 digits."""
        import polars

        from projections.engine.arithmetic import rounded

        rows, series = list(self.values()), []
        for place, name in enumerate(self.columns):
            cells = [row[place] for row in rows]
            if numbers := [cell for cell in cells if isinstance(cell, Decimal)]:
                whole_digits = max(1, *(number.adjusted() + 2 for number in numbers))
                scale = max(0, min(38 - whole_digits, max(-int(number.as_tuple().exponent) for number in numbers)))
                cells = [None if cell is None else rounded(cell, scale) for cell in cells]
                series.append(polars.Series(name, cells, dtype=polars.Decimal(38, scale)))
            else:
                series.append(polars.Series(name, cells))
        return polars.DataFrame(series)


def table_of(kind: type[T], rows: Iterable[T], stop: str | None = None) -> Table[T]:
    """A table whose columns are the fields of an attrs class."""
    return Table([field.name for field in fields(kind)], rows, stop)  # type: ignore[arg-type]


def as_text(value: object) -> str:
    """A cell as every format writes it."""
    if isinstance(value, str):
        return value
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime):
        return value.isoformat(timespec="microseconds" if value.tzinfo else "auto")
    return "" if value is None else str(value)
