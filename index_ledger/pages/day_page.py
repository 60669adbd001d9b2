"""One day of an index, explained."""

from bisect import bisect_left
from typing import Any

from index_ledger.pages import charts
from index_ledger.pages.cells import Link, Row
from index_ledger.pages.listing import Listing
from index_ledger.pages.series import Series
from index_ledger.pages.view import Page, View
from index_ledger.table import Table, table_of

_SECONDS_BETWEEN_POINTS = 60
_MOST_ADJUSTMENTS_WORKED_OUT = 12
_MEMBER_COLUMNS = (
    *("security", "weight", "contribution", "opening_price", "price", "currency", "rate"),
    *("shares", "free_float", "cap_factor", "issue_divisor", "accrued_dividend", "value", "marks"),
)
_INPUT_COLUMNS = ("security", "used_for", "table", "date", "value", "entry", "file", "sheet", "row", "marks", "remark")
# The word by which an input says that it gave a member's figure.
_USED_FOR = {"price": "price", "shares": "shares", "free_float": "free float", "cap_factor": "capping factor"}


def day(view: View) -> Page:
    series = Series(view, view.needed("index"))
    found = series.ask("explain", view.needed("date"), **view.given("security", "at"))
    members, adjustments, inputs = (_table(rows) for rows in (found.members, found.adjustments, found.inputs))
    to_security: dict[str, Link] = {"security": view.to_security}
    to_sources = {name: _to_source(view, inputs, purpose) for name, purpose in _USED_FOR.items()}
    listings = [
        Listing("members", "Members", members, _member_columns(found), to_security | to_sources, "-weight"),
        Listing(
            "adjustments",
            "Adjustments",
            adjustments,
            [name for name in adjustments.columns if name != "steps"],
            to_security | {"cause": lambda row: view.here({"security": row["security"]}), "entry": view.to_entry},
            if_empty="None on this day.",
        ),
        Listing(
            "inputs", "Inputs", inputs, _INPUT_COLUMNS, to_security | {"value": view.to_fact, "entry": view.to_entry}
        ),
    ]
    chart = None
    if intraday := _intraday(series, found.date):
        to_moment = {"time": lambda row: view.here({"at": row["time"]})}
        listings.append(Listing("intraday", "Through the day", intraday, links=to_moment, rows_on_a_page=15))
        points = [(f"{found.date} {moment.time}", moment.level) for moment in intraday]
        chart = charts.history(series.currency, [charts.Line("Level", points)])
    dates = [level.date for level in series.ask("levels")]
    place = bisect_left(dates, found.date)
    context = {
        "series": series,
        "found": found,
        "chart": chart,
        "worked_out": found.adjustments if len(found.adjustments) <= _MOST_ADJUSTMENTS_WORKED_OUT else (),
        "marked": [one for one in inputs.to_dicts() if {"corrected", "retracted"} & set(one["marks"])],
        "before": dates[place - 1] if place else None,
        "after": next((date for date in dates[place : place + 2] if date > found.date), None),
    }
    return Page("day.html", f"{series.index} on {found.date}", listings, context)


def _member_columns(found: Any) -> list[str]:
    """Without those that only a foreign member or a Sofia index needs."""
    unused = [name for name in ("rate", "issue_divisor") if all(getattr(one, name) == 1 for one in found.members)]
    return [name for name in _MEMBER_COLUMNS if name not in unused and not (name == "currency" and "rate" in unused)]


def _table(rows: tuple[Any, ...]) -> Table[Any]:
    return table_of(type(rows[0]), rows) if rows else Table((), [])


def _to_source(view: View, inputs: Table[Any], purpose: str) -> Link:
    sources = {one.security: one for one in reversed(inputs) if purpose in one.used_for.split(", ")}

    def link(member: Row) -> str | None:
        found = sources.get(member["security"])
        return found and view.to_fact({name: getattr(found, name) for name in ("table", "date", "key", "security")})

    return link


def _intraday(series: Series, date: object) -> Table[Any] | None:
    view = series.view
    if date not in view.ask("days_with", "trades"):
        return None
    interval = None if series.setting("intraday.interval") else _SECONDS_BETWEEN_POINTS
    found: Table[Any] = series.ask("intraday", date, interval=interval)
    return found
