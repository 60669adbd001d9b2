"""How the steps of the reader speak up about one file or sheet."""

from collections.abc import Iterable

from ledger.errors import Report

_LONGEST_QUOTE = 60


class Unreadable(Exception):
    """A file or sheet cannot be read any further. It becomes a fault, and reading goes on with the next."""

    def __init__(self, message: str, row: int | None = None, column: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.row = row
        self.column = column


class NoTable(Unreadable):
    """Nothing here looks like a table, which is no fault in a workbook's cover sheet."""


class Remarks:
    """Faults and warnings about one place, and `reading`, the account of how it was understood."""

    def __init__(self, report: Report, place: str, reading: dict[str, str] | None = None) -> None:
        self.reading = {} if reading is None else reading
        self._report = report
        self._place = place
        self._warned: set[str] = set()

    def apart(self) -> "Remarks":
        """For the same place, with an account that is not kept."""
        return Remarks(self._report, self._place)

    def fault(self, message: str, row: int | None = None, column: str = "") -> None:
        self._report.fault(message, self._place, row or None, column)

    def warn(self, kind: str, message: str, row: int | None = None, column: str = "") -> None:
        """Only the first warning of each kind is given."""
        if kind not in self._warned:
            self._warned.add(kind)
            self._report.warn(message, self._place, row or None, column)


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(names: Iterable[str], most: int = 12) -> str:
    printable = [quoted(name)[1:-1] for name in names]
    rest = f" and {len(printable) - most} more" if len(printable) > most else ""
    return ", ".join(printable[:most]) + rest
