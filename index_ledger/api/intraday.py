"""Levels during a trading day, from its trades."""

import datetime as dt
import re
from typing import TYPE_CHECKING

from index_ledger.api.arguments import DateLike, KnownAt, to_date
from index_ledger.api.base import IndexStopped, LedgerBase, describe_stop, find_index, find_series, no_level, stop_by
from index_ledger.api.calculating import check_decimals
from index_ledger.table import Table, table_of
from ledger.errors import Refused
from projections.engine.arithmetic import rounded

if TYPE_CHECKING:
    from projections.intraday.levels import IntradayLevel
    from projections.intraday.session import Session
    from projections.projection import Projection

TimeLike = dt.time | str

_SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}


class Intraday(LedgerBase):
    def intraday(
        self,
        index: str,
        date: DateLike,
        *,
        variant: str | None = None,
        currency: str | None = None,
        at: TimeLike | None = None,
        interval: int | str | None = None,
        decimals: int | None = None,
        known_at: KnownAt = None,
    ) -> "Table[IntradayLevel]":
        """The level at each of the rule book's intervals, or `at` one time on its clock.

        `interval` is seconds, or text such as "5m". The table's `warnings` say what to bear in mind.
        """
        from attrs import evolve

        from projections.intraday.levels import IntradayLevel, cautions, level_of

        check_decimals(decimals)
        projection, day = self._projection(known_at), to_date(date)
        spec, time = find_index(projection, index), None if at is None else to_clock_time(at, day)
        series = find_series(spec, variant, currency)
        seconds = spec.rules_on(day).intraday.interval if interval is None else _to_seconds(interval)
        if time is not None:
            session = session_of(projection, index, day)
            moments = [session.at(time, seconds)]
        elif seconds:
            session = session_of(projection, index, day)
            moments = session.moments(session.times(seconds))
        else:
            raise Refused(
                f"the rule book of {index} publishes only a close: "
                "give --interval SECONDS for levels through the day, or --at TIME for one"
            )
        levels = [level_of(session, moment, *series) for moment in moments]
        if decimals is not None:
            levels = [evolve(found, level=rounded(found.level, decimals)) for found in levels]
        table = table_of(IntradayLevel, levels)
        table.warnings = tuple(cautions(session, projection.snapshot.dates("trades"), time))
        return table


def session_of(projection: "Projection", index: str, date: dt.date) -> "Session":
    """A day that has closed, or one that trades or the calendar show to be open."""
    from projections.engine.stop import CannotCalculate, Stop
    from projections.inspection import inspect
    from projections.intraday.session import Session

    snapshot, spec = projection.snapshot, find_index(projection, index)
    if stop := stop_by(projection, index, date):
        raise IndexStopped(stop)
    if not projection.levels(index, spec.main_variant, spec.currency, date, date):
        listed = snapshot.day("calendar", date).fact()
        is_open = (listed and listed.open) or len(snapshot.day("trades", date))
        if not is_open or not projection.levels(index, spec.main_variant, spec.currency, None, date):
            raise no_level(projection, spec, date)
    try:
        return Session(snapshot, inspect(projection, index, date, may_be_unclosed=True))
    except CannotCalculate as why:
        raise IndexStopped(describe_stop(snapshot, index, Stop(date, str(why), why.origins))) from None


def to_clock_time(value: TimeLike, date: dt.date) -> dt.time:
    """A time of day, alone or behind its date."""
    try:
        if isinstance(value, str):
            text = re.sub(rf"^{date}[T ]", "", value.strip())
            if not re.match(r"[0-9]{1,2}:", text):
                raise ValueError
            value = dt.time.fromisoformat(text if text[2:3] == ":" else f"0{text}")
        if value.tzinfo is None and isinstance(value, dt.time):
            return value
    except (ValueError, AttributeError):
        pass
    raise Refused(
        f"expected a time of {date} on the rule book's clock, without a zone, such as 11:42:15; found {value}"
    )


def _to_seconds(interval: int | str) -> int:
    found = re.fullmatch(r"([0-9]{1,6}) ?(s|m|min|h|)", str(interval).strip().lower())
    seconds = int(found[1]) * _SECONDS_IN[found[2]] if found else 0
    if not 1 <= seconds <= 86_400:
        raise Refused(f"expected an interval from 1 second to 24 hours, such as 15, 15s or 5m; found {interval!r}")
    return seconds
