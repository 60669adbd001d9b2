"""Options that are wrong whatever the files hold, and options that no file had a use for."""

from collections.abc import Set

from index_ledger.reading.date_order import stated_order
from index_ledger.reading.decimal_marks import stated_mark
from index_ledger.reading.decoding import check_encoding_name
from index_ledger.reading.grid import text_of
from index_ledger.reading.headers import column_name
from index_ledger.reading.remarks import quoted
from index_ledger.reading.request import ReadOptions
from ledger.errors import Report
from ledger.tables import TABLES, did_you_mean, table_named


def checked(options: ReadOptions) -> ReadOptions:
    """Refuses an option that cannot be right for any file."""
    if options.encoding is not None:
        check_encoding_name(options.encoding)
    if options.date_format is not None:
        stated_order(options.date_format)
    if options.decimal is not None:
        stated_mark(options.decimal)
    return ReadOptions(
        table=None if options.table is None else table_named(column_name(options.table).replace("-", "_")).name,
        map={column_name(column): str(header or "") for column, header in (options.map or {}).items()},
        set={column_name(column): text_of(value) for column, value in (options.set or {}).items()},
        sheet=options.sheet,
        encoding=options.encoding,
        date_format=options.date_format,
        decimal=options.decimal,
    )


def report_unused(options: ReadOptions, used: Set[tuple[str, str]], report: Report) -> None:
    """An option that nothing took is a slip, which could otherwise pass for having worked."""
    every_column = {column for table in TABLES.values() for column in table.columns}
    for column, header in options.map.items():
        if ("map", column) not in used and (not report.faults or column not in every_column):
            cause = f"no file has the header {quoted(header)} and a table with this column"
            hint = "" if column in every_column else did_you_mean(column, every_column)
            report.fault(f"{cause}{hint}; it is written --map COLUMN=HEADER", "--map", None, column)
    for column in options.set:
        if ("set", column) not in used and (not report.faults or column not in every_column):
            hint = "" if column in every_column else did_you_mean(column, every_column)
            report.fault(f"no table that was read has this column{hint}", "--set", None, column)
    if options.sheet is not None and ("sheet", "") not in used and not report.faults:
        report.fault("none of the files is a workbook", "--sheet")
