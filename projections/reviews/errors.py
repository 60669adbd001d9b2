"""Why a review cannot be made."""

from collections.abc import Iterable

from ledger.errors import Refused

_MOST_LISTED = 40
_MOST_ON_ONE_LINE = 3


class CannotReview(Refused):
    """The facts give no proposal."""


class Missing(CannotReview):
    """A rule needs data that the ledger does not have. Each of `gaps` names a table and a security."""

    def __init__(self, *gaps: str) -> None:
        self.gaps = tuple(dict.fromkeys(gaps))
        more = len(self.gaps) - _MOST_LISTED
        listed: Iterable[str] = (*self.gaps[:_MOST_LISTED], f"and {more} more") if more > 0 else self.gaps
        super().__init__("\n  ".join(["data is missing:", *listed]) if self.gaps[1:] else self.gaps[0])

    @property
    def in_short(self) -> str:
        more = len(self.gaps) - _MOST_ON_ONE_LINE
        return "; ".join(self.gaps[:_MOST_ON_ONE_LINE]) + (f"; and {more} more" if more > 0 else "")
