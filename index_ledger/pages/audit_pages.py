"""Breaks with their proposals, findings, and a review beside what the committee decided."""

import shlex
from itertools import groupby
from typing import Any

from index_ledger.pages.cells import Link, Row
from index_ledger.pages.listing import Listing
from index_ledger.pages.series import Series
from index_ledger.pages.view import Page, View
from index_ledger.table import Table
from ledger.errors import Refused

_SECONDS_TO_WAIT = 3
_MOST_BREAKS_TOLD = 20
_FIGURES = ("change", "shares", "free_float", "cap_factor")


def breaks(view: View) -> Page:
    series = Series(view, view.needed("index"))
    asked: dict[str, Any] = view.given("tolerance", "variant", "currency") | view.span
    shows = ("date_from", "date_to", "difference_bp", "rank", "security", "cause", "left_bp", "proposal")
    links = {"date_from": view.to_day(series.index, "date_from"), "security": view.to_security}
    suspects = view.ask_within(_patience(view), "reconcile", series.index, **asked) if series.is_published else None
    listings = [Listing("suspects", "Suspects", suspects or Table(shows, []), shows, links)]
    if series.gaps:
        to_day, title = {"date": view.to_day(series.index)}, "Calculated and published levels"
        listings.append(Listing("gaps", title, series.gaps, (), to_day, "-date", decimals=series.decimals))
    told = by_break(suspects or [])
    context = {
        "series": series,
        "is_waiting": series.is_published and suspects is None,
        "told": told[:_MOST_BREAKS_TOLD],
        "untold": max(0, len(told) - _MOST_BREAKS_TOLD),
        "ledger_word": shlex.quote(view.ledger.name),
    }
    return Page("breaks.html", f"{series.index}: breaks", listings, context)


def by_break(suspects: Any) -> list[list[Any]]:
    of_one_break = groupby(suspects, lambda row: (row.date_from, row.date_to, row.variant, row.currency))
    return [list(rows) for _, rows in of_one_break]


def findings(view: View) -> Page:
    found = view.ask_within(_patience(view), "check", **view.given("threshold"))
    rows = [row for row in found or () if view.query.get("security") in (None, row.security)]
    indices = {status.index for status in view.ask("indices")}

    def to_subject(row: Row) -> str | None:
        """A finding may be about an index, or a pair of currencies."""
        if row["code"] == "index_stops" and row["security"] in indices:
            return view.url("/index", index=row["security"])
        return None if "rate" in row["code"] else view.to_security(row)

    accepted = view.ask("facts", "acceptances", **view.given("security"))
    listings = [
        Listing(
            "findings",
            "Open",
            Table(("date", "security", "code", "message"), rows),
            links={"security": to_subject},
            if_empty="" if found is None else "None.",
        ),
        Listing(
            "accepted", "Accepted", accepted, links={"code": lambda row: view.to_fact({**row, "table": "acceptances"})}
        ),
    ]
    context = {"is_waiting": found is None, "ledger_word": shlex.quote(view.ledger.name)}
    return Page("findings.html", "Findings", listings, context)


def review(view: View) -> Page:
    series = Series(view, view.needed("index"))
    index, scheduled = series.index, series.reviews
    links: dict[str, Link] = {"security": view.to_security, "entry": view.to_entry}
    if "month" not in view.query:
        departures = view.ask_within(_patience(view), "departures", index)
        to_review = {"review": lambda row: view.url("/review", index=index, month=row["review"])}
        if_none = "" if departures is None else "None." if scheduled else "This index has no reviews."
        listings = [
            Listing(
                "departures",
                "Departures from the rule book",
                departures or Table((), []),
                (),
                links | to_review,
                if_empty=if_none,
            ),
            Listing("schedule", "Reviews", scheduled, (), to_review, "-effective"),
        ]
        return Page(
            "review.html",
            f"{index}: reviews",
            listings,
            {"series": series, "is_waiting": departures is None, "notes": ()},
        )
    month = view.query["month"]
    proposed, compared = (
        view.ask("review", index, month, include_passed_over=True),
        view.ask("compare_review", index, month),
    )
    listings = [
        Listing(
            "review",
            f"The review of {month} beside the committee's decision",
            _beside(series, proposed, compared),
            links=links,
        ),
        Listing(
            "departures",
            "Departures from the rule book",
            compared,
            links=links,
            if_empty="" if compared.stop else "None.",
        ),
    ]
    notes = [*filter(None, [compared.stop]), *proposed.warnings]
    return Page(
        "review.html", f"{index}: review of {month}", listings, {"series": series, "is_waiting": False, "notes": notes}
    )


def _patience(view: View) -> float | None:
    """A page says that it is waiting, and then waits by asking for its download."""
    return None if "format" in view.query else _SECONDS_TO_WAIT


def _beside(series: Series, proposed: Table[Any], departures: Table[Any]) -> Table[dict[str, object]]:
    """Each security as the book would have it, and as it was held on the effective day."""
    try:
        held = {one.security: one for one in series.view.ask("constituents", series.index, proposed[0].date)}
    except (Refused, IndexError):
        held = {}
    differing = {one.security for one in departures}
    rows = [
        {"security": row.security, "rank": row.rank, "departs": "yes" if row.security in differing else None}
        | {name: getattr(row, name) for name in _FIGURES}
        | {f"held_{name}": getattr(held.get(row.security), name, None) for name in _FIGURES[1:]}
        | {"reason": row.reason}
        for row in proposed
    ]
    return Table(rows[0] if rows else (), rows)
