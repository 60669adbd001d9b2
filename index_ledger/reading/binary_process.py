"""Reads a workbook or a Parquet file in a process of its own: its bytes on standard input, a pickle on standard output.

Both libraries abort the whole process on some damaged files, and calamine on one stray cell in a sheet's far corner.
This file is run as a script, and imports nothing of the project, so that it starts quickly.
"""

import contextlib
import io
import pickle
import sys
import zlib
from typing import Any

_MOST_MEMORY = 6 << 30
_ROWS_IN_BATCH = 20_000


def _sheets(data: bytes, most_cells: int) -> list[tuple[str, bool, list[list[object]]]] | str:
    """Each sheet's name, whether it is visible, and its rows from A1 on; or what is wrong."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                last_row, last_column = sheet.end or (0, 0)
                if (last_row + 1) * (last_column + 1) > most_cells:
                    return f"sheet {about.name} spans more than {most_cells:,} cells; clear any stray cell far out"
                rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
                sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    except PasswordError:
        return "the workbook has a password; save it without one"
    except CalamineError as error:
        if "limit exceeded" in str(error):
            return f"a sheet spans more than {most_cells:,} cells; clear any stray cell far out"
        return f"it is damaged, or is not a workbook: {error}"
    return sheets


def _batches(data: bytes, most_cells: int) -> tuple[list[str], list[bytes]] | str:
    """The columns' names, and their values as a compressed pickle for each batch of rows; or what is wrong."""
    from arro3.io import read_parquet

    reader = read_parquet(data, batch_size=_ROWS_IN_BATCH)
    names, batches, cells = reader.schema.names, [], 0
    # Counted before any value is made, so that too large a file is refused quickly.
    for batch in reader:
        if (cells := cells + batch.num_rows * batch.num_columns) > most_cells:
            return f"a Parquet file may have at most {most_cells:,} cells; split it"
    for batch in read_parquet(data, batch_size=_ROWS_IN_BATCH):
        batches.append(zlib.compress(pickle.dumps(list(map(_values, batch.columns))), 1))
    return names, batches


def _values(column: Any) -> Any:
    from arro3.core import DataType

    if DataType.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if DataType.is_integer(column.type) or DataType.is_date32(column.type):
        column = column.cast(DataType.string())
    elif DataType.is_float32(column.type):
        # By way of text, 10.1 does not become 10.100000381.
        column = column.cast(DataType.string()).cast(DataType.float64())
    elif DataType.is_timestamp(column.type):
        # As the clock of its own zone shows it.
        return [time and time.replace(tzinfo=None) for time in column.to_pylist()]
    return column.to_pylist()


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))


if __name__ == "__main__":
    _limit_memory()
    read = {"workbook": _sheets, "parquet": _batches}[sys.argv[1]]
    pickle.dump(read(sys.stdin.buffer.read(), int(sys.argv[2])), sys.stdout.buffer)
