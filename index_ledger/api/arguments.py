"""Dates, times and known-ats as callers give them."""

import datetime as dt
import os
import re
from bisect import bisect_right

from ledger.errors import Refused
from ledger.snapshot import Snapshot

DateLike = dt.date | str
PathLike = str | os.PathLike[str]
# An entry's number, or a time. A bare date is the end of that day, and a time without a zone is UTC.
KnownAt = int | dt.datetime | dt.date | str | None

_is_day = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}").fullmatch


def to_date(value: DateLike) -> dt.date:
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    try:
        return dt.date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise Refused(f"expected a date such as 2024-01-31, found {value!r}") from None


def to_span(start: DateLike | None, end: DateLike | None) -> tuple[dt.date | None, dt.date | None]:
    first, last = (None if date is None else to_date(date) for date in (start, end))
    if first and last and first > last:
        raise Refused(f"the span from {first} to {last} ends before it starts")
    return first, last


def to_time(value: dt.datetime | DateLike, of_a_bare_date: dt.time) -> dt.datetime:
    try:
        if isinstance(value, str):
            value = to_date(value) if _is_day(value.strip()) else dt.datetime.fromisoformat(value.strip())
        if not isinstance(value, dt.datetime):
            value = dt.datetime.combine(value, of_a_bare_date)
        return value.astimezone(dt.UTC) if value.tzinfo else value.replace(tzinfo=dt.UTC)
    except (ValueError, TypeError, OverflowError):
        raise Refused(f"expected a date or a time such as 2024-01-31T17:45:00, found {value!r}") from None


def as_known_at(head: Snapshot, known_at: KnownAt) -> Snapshot:
    if known_at is None:
        return head
    if isinstance(known_at, int) or (isinstance(known_at, str) and re.fullmatch(r"-?[0-9]{1,18}", known_at.strip())):
        return head.as_of(entry_number(head, int(known_at)))
    time = to_time(known_at, dt.time.max)
    known = bisect_right(head.entries, time, key=lambda entry: entry.opened.received_at)
    if not known:
        first = head.entries[0].opened.received_at
        raise Refused(f"nothing was known at {time.isoformat()}: entry 1 was received at {first.isoformat()}")
    return head.as_of(known)


def entry_number(snapshot: Snapshot, number: int) -> int:
    if not 1 <= number <= len(snapshot.entries):
        raise Refused(f"there is no entry {number}: the entries are 1 to {len(snapshot.entries)}")
    return number
