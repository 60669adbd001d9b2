"""pandas and polars frames. Neither library is imported first: a frame is known by its type's name."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from index_ledger.reading.grid import Block, Grid, blocks_of, check_width, text_of
from index_ledger.reading.records import HEADER_ROW
from index_ledger.reading.remarks import Unreadable

_CELLS_IN_BLOCK = 200_000


def frame_library(value: object) -> str | None:
    for kind in type(value).__mro__:
        library = kind.__module__.partition(".")[0]
        if library in ("pandas", "polars") and kind.__name__ in ("DataFrame", "LazyFrame"):
            return library
    return None


def frame_grid(frame: Any) -> Grid:
    if frame_library(frame) == "pandas":
        return _pandas_grid(frame)
    frame = frame.lazy().collect()
    blocks = partial(_blocks, [frame.columns], frame.get_columns(), frame.height, _polars_cells)
    return Grid(blocks, {"format": "polars frame"})


def _polars_cells(series: Any, start: int, stop: int) -> list[str]:
    import polars

    part = series[start:stop]
    try:
        if part.dtype in (polars.String, polars.Date, polars.Categorical) or part.dtype.is_integer():
            return list(part.cast(polars.String).fill_null(""))
        if part.dtype == polars.Float32:
            # By way of text, 10.1 does not become 10.100000381.
            part = part.cast(polars.String).cast(polars.Float64)
        return list(map(text_of, part.to_list()))
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException, ValueError, OverflowError) as error:
        raise Unreadable(f"its values cannot be read: {error}", column=series.name) from None


def _pandas_grid(frame: Any) -> Grid:
    index = frame.index
    # An index that only counts the rows is no column.
    is_counter = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    labels = [] if is_counter else [index.get_level_values(level).to_series() for level in range(index.nlevels)]
    label_names = [text_of(label.name) for label in labels]
    levels = [list(map(text_of, frame.columns.get_level_values(level))) for level in range(frame.columns.nlevels)]
    header = [label_names + levels[0], *([""] * len(labels) + level for level in levels[1:])]
    columns = labels + [frame.iloc[:, place] for place in range(frame.shape[1])]
    return Grid(partial(_blocks, header, columns, len(frame), _pandas_cells), {"format": "pandas frame"})


def _pandas_cells(series: Any, start: int, stop: int) -> list[str]:
    part = series.iloc[start:stop]
    if str(part.dtype).lower().startswith("float32"):
        return list(map(text_of, part.to_numpy(dtype="float32", na_value=float("nan"))))
    if part.dtype.kind == "M":
        codes, distinct = part.factorize()
        texts = [*map(text_of, distinct), ""]  # No value has the code -1.
        return [texts[code] for code in codes.tolist()]
    return list(map(text_of, part.tolist()))


def _blocks(
    header: list[list[str]], columns: list[Any], height: int, cells_of: Callable[[Any, int, int], list[str]]
) -> Iterator[Block]:
    check_width(len(columns))
    if not columns:
        return
    yield from blocks_of(range(HEADER_ROW - len(header) + 1, HEADER_ROW + 1), header)
    step = max(_CELLS_IN_BLOCK // len(columns), 200)
    for start in range(0, height, step):
        stop = min(start + step, height)
        yield Block(range(start + 1, stop + 1), [cells_of(column, start, stop) for column in columns], stop / height)
