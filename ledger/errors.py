"""What can go wrong, in words that a user can act on."""

from collections.abc import Iterable

from attrs import Factory, define, frozen

MOST_FAULTS_LISTED = 1000


@frozen
class Fault:
    """Something wrong or doubtful in the input, and where it stands."""

    message: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [self.file, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.message}" if where else self.message


class LedgerError(Exception):
    """The base of every error that this program raises on purpose."""


class Refused(LedgerError):
    """The request cannot be met, and nothing was recorded."""


class BadInput(Refused):
    """The input has faults; `faults` lists them."""

    def __init__(self, faults: Iterable[Fault], unlisted: int = 0) -> None:
        self.faults = tuple(faults)
        total = len(self.faults) + unlisted
        lines = [f"nothing was recorded: the input has {total} fault{'s' * (total != 1)}"]
        lines += [f"  {fault}" for fault in self.faults]
        if unlisted:
            lines.append(f"  and {unlisted} more")
        super().__init__("\n".join(lines))


class Damaged(LedgerError):
    """The stored ledger is not what was sealed."""


class StoreFailed(LedgerError):
    """The disk or the server failed. An entry is stored whole or not at all."""


@define
class Report:
    """Collects the faults and warnings of one pass over the input."""

    faults: list[Fault] = Factory(list)
    warnings: list[Fault] = Factory(list)
    unlisted: int = 0

    def fault(self, message: str, file: str = "", row: int | None = None, column: str = "") -> None:
        if len(self.faults) < MOST_FAULTS_LISTED:
            self.faults.append(Fault(message, file, row, column))
        else:
            self.unlisted += 1

    def warn(self, message: str, file: str = "", row: int | None = None, column: str = "") -> None:
        self.warnings.append(Fault(message, file, row, column))

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise BadInput(sorted(self.faults, key=lambda fault: (fault.file, fault.row or 0)), self.unlisted)
