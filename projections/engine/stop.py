"""Why an index cannot be calculated any further."""

import datetime as dt

from attrs import frozen

from ledger.facts import Origin


class CannotCalculate(Exception):
    """Well-formed facts that give no level. `origins` are the facts at fault."""

    def __init__(self, message: str, *origins: Origin | None) -> None:
        super().__init__(message)
        self.origins = tuple(origin for origin in origins if origin)


@frozen
class Stop:
    """The first day that has no level. A faulty definition has no such day."""

    date: dt.date | None
    message: str
    origins: tuple[Origin, ...] = ()
