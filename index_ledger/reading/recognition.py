"""Which table a file holds, by its columns, where neither `--as` nor its name says."""

from collections.abc import Collection

from index_ledger.reading.layout import Layout
from index_ledger.reading.remarks import NoTable, Unreadable, listed
from index_ledger.reading.request import ReadOptions
from index_ledger.reading.series import labelled_headers
from index_ledger.reading.words import split_pair
from ledger.actions import ACTIONS
from ledger.tables import CHANGES

_SECURITY = {"security", "ticker", "code", "isin", "instrument", "valeur"}
_INDEX = {"index", "index_name", "index_code"}
_PRICE = {"close", "last", "price", "adjusted"}
_DESCRIPTION = {"name", "isin", "issuer", "currency", "listed", "industry", "supersector", "group", "tax_rate", "kind"}


def table_by_columns(layout: Layout, options: ReadOptions, subject: str, indices: Collection[str]) -> str:
    """`subject` is the code that the file's name gives, if any."""
    labelled = labelled_headers(layout)
    meanings = {header.meaning for _, header in labelled if header.meaning} | {*options.map, *options.set}
    if any(layout.mostly_dates(place) for place, header in enumerate(layout.headers[:1]) if not header.meaning):
        meanings.add("date")
    if (codes := {code for code, _ in labelled if code}) and meanings & _PRICE and not meanings & _INDEX:
        if all(code.endswith("=X") and split_pair(code) for code in codes):
            return "fx"
        if codes <= {*indices}:
            return "published"
    others = [header.text for header in layout.headers if header.text and not header.meaning]
    if fitting := _fitting(meanings, layout, subject in indices, bool(split_pair(subject))):
        if len(fitting) == 1:
            return fitting[0]
        raise Unreadable(f"its columns fit more than one table; choose with --as {' or --as '.join(fitting)}")
    if others and meanings <= {"date", "time", "index"} and ("index" in options.set or {*others} <= {*indices}):
        return "published"
    if others and meanings <= {"date", "time"} and all(map(split_pair, others)):
        return "fx"
    failure = Unreadable if len(meanings) > 1 or layout.mostly_dates(0) else NoTable
    raise failure(
        f"neither its name nor its columns ({listed(header.text for header in layout.headers)}) say which table it "
        "holds; name one with --as, such as --as prices, --as published or --as fx"
    )


def _fitting(meanings: set[str], layout: Layout, is_of_index: bool, is_of_pair: bool) -> list[str]:
    def has(*wanted: str | set[str]) -> bool:
        return all(meanings & (one if isinstance(one, set) else {one}) for one in wanted)

    def holds(meaning: str, words: Collection[str]) -> bool:
        places = (place for place, header in enumerate(layout.headers) if header.meaning == meaning)
        return any(cell.lower() in words for place in places for cell in layout.samples(place))

    has_clock = any(
        ":" in cell and "00:00:00" not in cell
        for place, header in enumerate(layout.headers)
        if header.meaning == "time"
        for cell in layout.samples(place)
    )
    is_of_ex_dates = has("ex_date") and (has({"amount", "dividend", "new"}) or not has(_PRICE))
    # The first that fits is taken, so what only one table has comes first.
    signs = {
        "amendments": has("settings", "date"),
        "indices": has("settings"),
        "holders": has("holder"),
        "composition": has("cap_factor") or holds("change", CHANGES) or holds("action", CHANGES),
        "actions": has("action") or holds("kind", ACTIONS.keys() - {"rights"}) or is_of_ex_dates,
        "fx": has({"base", "quote", "pair"}) or (has("rate") and not has(_SECURITY)) or is_of_pair,
        "published": has({"level", "divisor"}) or (not has(_SECURITY) and (has(_INDEX, _PRICE) or is_of_index)),
        "trades": has("time", "price") and not has({"close", "open"}) and (has_clock or has("continuous")),
        "prices": has(_PRICE, {"date", "time", *_SECURITY}) and not has(_INDEX, _SECURITY, "free_float"),
    }
    if first := next((table for table, fits in signs.items() if fits), None):
        return [first]
    if has(_INDEX, _SECURITY):
        return ["composition"]
    signs = {
        "shares": has({"shares", "number_of_shares"}),
        "free_float": has("free_float"),
        "status": has("status"),
        "calendar": has("date", "open") and meanings <= {"date", "open", "note", "retract"},
        "acceptances": has("date", "security", "code"),
    }
    fitting = [table for table, fits in signs.items() if fits]
    if signs["shares"] and signs["free_float"]:
        fitting.append("composition")
    return fitting or ["securities"] * has(_SECURITY, _DESCRIPTION)
