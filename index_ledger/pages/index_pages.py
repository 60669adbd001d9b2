"""The home page, and an index's levels, adjustments and rules."""

import datetime as dt

from index_ledger.api.results import IndexStatus
from index_ledger.pages import charts
from index_ledger.pages.listing import Listing
from index_ledger.pages.series import Series
from index_ledger.pages.view import Page, View

_A_YEAR = dt.timedelta(365)
_SPANS = (("1 month", 31), ("6 months", 183), ("1 year", 365), ("5 years", 1826))
_SECONDS_TO_WAIT_FOR_FINDINGS = 0.15


def home(view: View) -> Page:
    indices = view.ask("indices")
    calculated = [found for found in indices if found.calculated_through]
    breaks = {found.index: view.if_published("breaks", found.index) for found in calculated}
    listing = Listing("indices", "Indices", indices)
    listing.query = view.query
    start = (listing.page - 1) * listing.rows_on_a_page
    shown = listing.rows[start : start + listing.rows_on_a_page]
    context = {
        "shown": shown,
        "sparklines": {found.index: _sparkline(view, found) for found in shown if found.calculated_through},
        "stops": [found for found in indices if found.stop],
        "breaks": {index: found for index, found in breaks.items() if found},
        "findings": view.ask_within(_SECONDS_TO_WAIT_FOR_FINDINGS, "check"),
    }
    return Page("home.html", "Indices", [listing], context)


def _sparkline(view: View, index: IndexStatus) -> charts.Figure:
    since = index.calculated_through and index.calculated_through - _A_YEAR
    return charts.sparkline([(found.date, found.level) for found in view.ask("levels", index.index, start=since)])


def index(view: View) -> Page:
    series = Series(view, view.needed("index"))
    to_day, last = {"date": view.to_day(series.index)}, series.status.calculated_through
    shows = ("date", "level", "divisor", "k_day", "k_cumulative", "market_value", "members", "publishable")
    listings = [Listing("levels", "Levels", series.levels, shows, to_day, "-date", decimals=series.decimals)]
    compared = view.ledger.log(known_at=view.query["compare"])[-1].entry if "compare" in view.query else None
    if compared is not None:
        title = f"Levels that differ between entry {compared} (old) and entry {view.known.entry} (new)"
        listings.insert(0, Listing("differences", title, series.ask("diff", compared), links=to_day))
    spans = [(label, last - dt.timedelta(days)) for label, days in _SPANS] if last else []
    context = {
        "series": series,
        "chart": series.chart(compared),
        "compared": compared,
        "spans": [(label, since) for label, since in spans if since > (series.status.base_date or since)],
    }
    return Page("index.html", series.index, listings, context)


def adjustments(view: View) -> Page:
    series = Series(view, view.needed("index"))
    table = view.ask("adjustments", series.index, variant=series.variant, **view.span)
    links = {"date": view.to_day(series.index), "security": view.to_security, "entry": view.to_entry}
    listing = Listing("adjustments", "Adjustments", table, links=links, order="-date")
    return Page("adjustments.html", f"{series.index}: adjustments", [listing], {"series": series})


def rules(view: View) -> Page:
    series = Series(view, view.needed("index"))
    listing = Listing("rules", "Settings as they are applied", series.rules, rows_on_a_page=250)
    return Page("of_index.html", f"{series.index}: rules", [listing], {"series": series})
