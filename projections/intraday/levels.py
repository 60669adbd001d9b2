"""A day's levels as they are handed out, with what a reader should know about them."""

import datetime as dt
from decimal import Decimal

from attrs import frozen

from projections.engine.arithmetic import plain
from projections.intraday.session import Moment, Phase, Session


@frozen
class IntradayLevel:
    """`traded` counts the members that have traded by then."""

    time: dt.time
    level: Decimal
    phase: Phase
    traded: int


def level_of(session: Session, moment: Moment, variant: str, currency: str) -> IntradayLevel:
    level = session.level(moment.market_value, variant, currency)
    return IntradayLevel(moment.time, Decimal(plain(level)), moment.phase, moment.traded)


def cautions(session: Session, traded_on: list[str], at: dt.time | None = None) -> list[str]:
    """`traded_on` are the dates that have trades."""
    found, rules, tape = session.found, session.rules, session.tape
    name, date, said = found.spec.name, found.day.date, []
    if not rules.interval:
        said.append(f"the rule book of {name} publishes only a close, so no level during the day is an official one")
    if found.rules.valued_at == "vwap":
        said.append(f"{name} closes at the day's average prices; during the day it is valued here at last trades")
    if not tape.count:
        why = f"none of the {tape.recorded:,} trades of {date} counts" if tape.recorded else f"{date} has no trades"
        said.append(f"{why}, so {name} stays at its opening level")
    if unclosed := [day for day in traded_on if str(found.previous_date) < day < str(date)]:
        said.append(
            f"{unclosed[-1]} has trades but no closes, so the day opens from the close of {found.previous_date}"
        )
    if at is not None and rules.opens is not None and at < rules.opens:
        said.append(f"{name} is calculated from {rules.opens}, so it had no official level at {at}")
    if rules.closes is not None and (at is None or at > rules.closes) and (late := tape.count_after(rules.closes)):
        said.append(f"trades after the close at {rules.closes} (the setting intraday.closes) do not count: {late:,}")
    return said
