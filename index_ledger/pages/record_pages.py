"""What was recorded: the log, an entry, a security, and one fact with all its versions."""

from decimal import Decimal
from itertools import islice
from typing import Any

from index_ledger.pages import charts
from index_ledger.pages.cells import Link
from index_ledger.pages.listing import Listing
from index_ledger.pages.view import Page, View, key_of
from index_ledger.table import Table
from ledger.errors import Refused
from ledger.tables import TABLES

MOST_FACTS_OF_AN_ENTRY = 5000

_OF_A_SECURITY = {
    "securities": "Description",
    "actions": "Actions",
    "composition": "Decisions",
    "shares": "Listed shares",
    "free_float": "Free float",
    "holders": "Holders",
    "status": "Status",
    "prices": "Prices",
}
_ROWS_OF_A_SMALL_TABLE = 15
_DAYS_OF_LATELY = 20


def log(view: View) -> Page:
    table = Table(view.log.columns, view.log[: view.known.entry])
    is_archive = any(entry.received_at != entry.recorded_at for entry in table)
    shows = ("entry", "recorded_at", *["received_at"] * is_archive, "command", "by", "reason", "files")
    return Page("page.html", "Log", [Listing("entries", "Entries", table, shows, {"entry": view.to_entry}, "-entry")])


def entry(view: View) -> Page:
    asked = view.needed("entry")
    if not (asked.isascii() and asked.isdigit() and len(asked) < 10):
        raise Refused(f"expected an entry's number, found {asked!r}")
    number = int(asked)
    if view.known.entry < number <= len(view.log):
        raise Refused(f"entry {number} came after entry {view.known.entry}, at which this view stands")
    changes = view.ledger.changes(number, known_at=view.known.entry)
    first = list(islice(changes, MOST_FACTS_OF_AN_ENTRY + 1))
    to_impact: dict[str, Link] = {
        "index": lambda row: view.url(
            "/index",
            known_at=number,
            compare=number - 1 or None,
            **{n: row[n] for n in ("index", "variant", "currency")},
        ),
        "largest_on": view.to_day(column="largest_on"),
    }
    shows = [name for name in changes.columns if name not in ("date", "security")]
    listings = [
        Listing("facts", "Facts", Table(changes.columns, first[:MOST_FACTS_OF_AN_ENTRY]), shows, {"key": view.to_fact}),
        Listing("sources", "Files", view.ask("sources", number), ("file", "sheet", "sha256", "reading")),
    ]
    if number > 1:
        moved = view.ask("impact", number)
        listings.insert(0, Listing("impact", "Impact", moved, links=to_impact, if_empty="No closing level moved."))
    context = {"entry": view.log[number - 1], "cut_at": MOST_FACTS_OF_AN_ENTRY * (len(first) > MOST_FACTS_OF_AN_ENTRY)}
    return Page("entry.html", f"Entry {number}", listings, context)


def fact(view: View) -> Page:
    table, key, date = view.needed("table"), view.needed("key"), view.query.get("date")
    history = view.ask("facts", table, history=True, start=date, end=date, **view.given("security"))
    versions = [row for row in history if key_of(table, row) == key]
    if not versions:
        raise Refused(f"{table} has no fact {key} as known at entry {view.known.entry}")
    latest, columns = versions[-1], [name for name in history.columns if name != "rules"]
    told = [row | {name: getattr(view.log[row["entry"] - 1], name) for name in ("by", "reason")} for row in versions]
    shows = ["entry", "event", *(name for name in columns if name not in (*TABLES[table].key, "entry", "event"))]
    listing = Listing(
        "versions",
        "Every version, oldest first",
        Table([*columns, "by", "reason"], told),
        [*shows, "by", "reason"],
        {"entry": view.to_entry},
    )
    sources = view.ask("sources", latest["entry"])
    context = {
        "table": table,
        "latest": latest,
        "cells": {name: latest[name] for name in columns[: columns.index("entry")] if latest.get(name)},
        "entry": view.log[latest["entry"] - 1],
        "source": next(one for one in sources if (one["file"], one["sheet"]) == (latest["file"], latest["sheet"])),
    }
    return Page("fact.html", f"{table}: {key}", [listing], context)


def securities(view: View) -> Page:
    """Those that are described, or have had a price lately."""
    described, lately = view.ask("facts", "securities"), view.ask("days_with", "prices")[-_DAYS_OF_LATELY:]
    rows: dict[str, dict[str, Any]] = {}
    for row in described:
        rows[row["security"]] = rows.get(row["security"], {}) | row
    for row in view.ask("facts", "prices", start=lately[0]) if lately else ():
        if row.get("close"):
            rows.setdefault(row["security"], {"security": row["security"]}).update(
                last_close=row["close"], on=row["date"]
            )
    columns = [
        "security",
        "last_close",
        "on",
        *(name for name in described.columns if name not in ("security", "date")),
    ]
    listing = Listing(
        "securities",
        "Described, or traded lately",
        Table(columns, rows.values()),
        (),
        {"security": view.to_security},
        "security",
    )
    return Page("page.html", "Securities", [listing])


def security(view: View) -> Page:
    code = view.needed("security")
    facts = {table: view.ask("facts", table, security=code) for table in _OF_A_SECURITY}
    if not any(facts.values()):
        raise Refused(f"no fact names the security {code!r} as known at entry {view.known.entry}")
    listings = [_facts_listing(view, table, found) for table, found in facts.items() if found]
    closes = [(row["date"], Decimal(row["close"])) for row in facts["prices"] if row.get("close")]
    marks = charts.Marks("Action", "adjustment", {row["date"]: row["action"] for row in facts["actions"]})
    context = {
        "name": next((row["name"] for row in reversed(facts["securities"]) if row.get("name")), ""),
        "chart": charts.history("Close", [charts.Line("Close", closes)], [marks], number_format="") if closes else None,
    }
    return Page("security.html", code, listings, context)


def _facts_listing(view: View, table: str, facts: Table[Any]) -> Listing:
    is_description = table == "securities"
    return Listing(
        table,
        _OF_A_SECURITY[table],
        facts,
        [name for name in facts.columns if name != "security" or is_description],
        {"security" if is_description else "date": lambda row: view.to_fact({**row, "table": table})},
        "" if is_description else "-date",
        rows_on_a_page=_ROWS_OF_A_SMALL_TABLE,
    )
