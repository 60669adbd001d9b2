"""Reads a workbook's values in a process of its own: a workbook on standard input, a pickle on standard output.

calamine aborts the whole process on a damaged file, or on one stray cell in a sheet's far corner.
This file is run as a script, and imports nothing of the project, so that it starts quickly.
"""

import contextlib
import io
import pickle
import sys

_MOST_MEMORY = 6 << 30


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


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))


if __name__ == "__main__":
    _limit_memory()
    pickle.dump(_sheets(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
