"""JSON and JSON Lines: finding the table in a document."""

import datetime as dt
import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from index_ledger.reading import limits, names
from index_ledger.reading.dates import is_written_date
from index_ledger.reading.grid import Grid, StoredNumber, blocks_of, check_width, text_of
from index_ledger.reading.records import HEADER_ROW, record_grids
from index_ledger.reading.remarks import Unreadable, quoted

_TOO_DEEP = f"the JSON is nested more than {limits.DEEPEST_JSON} deep"
# A chart gives only today's offset from UTC, and a day of exchange rates starts at midnight in either season.
_SUMMER_TIME = 3600
_ERROR_KEYS = ("error", "errors", "error message", "message", "note", "information", "detail", "stat")


def json_grids(text: str, encoding: str, correcting: bool) -> list[Grid]:
    documents, numbers = _parse(text)
    if len(documents) > 1:
        reading = {"format": "JSON Lines", "encoding": encoding}
        if all(isinstance(document, list) for document in documents):
            rows = [list(map(text_of, document)) for document in documents]
            return [Grid(partial(blocks_of, numbers, rows), reading)]
        return record_grids(documents, numbers, reading, correcting)
    document = _without_chart(documents[0])
    grids = list(_grids_in(document, "", {"format": "JSON", "encoding": encoding}, correcting))
    if grids or document == []:
        return grids
    if message := _error_in(document):
        raise Unreadable(f"this is a server's error page, not data: it says {quoted(message)}. Download it again")
    if isinstance(document, dict) and document and not any(map(_is_nested, document.values())):
        return record_grids([document], [1], {"format": "JSON", "encoding": encoding}, correcting)
    raise Unreadable('the JSON holds no table; expected a list of objects such as [{"date": ..., "close": ...}]')


def _without_chart(document: Any) -> Any:
    """Yahoo's chart keeps its code, its times and its figures in three places. Its times are UTC."""
    try:
        (chart,) = document["chart"]["result"]
        (figures,), about = chart["indicators"]["quote"], chart["meta"]
        seconds = [int(moment) + int(about.get("gmtoffset", 0)) + _SUMMER_TIME for moment in chart["timestamp"]]
        days = [(dt.date(1970, 1, 1) + dt.timedelta(seconds=count)).isoformat() for count in seconds]
        return {"date": days, "symbol": [about["symbol"]] * len(days), **figures}
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return document


def _parse(text: str) -> tuple[list[Any], list[int]]:
    """Each document in the text, and the line on which it starts. Numbers keep their digits."""
    decode = json.JSONDecoder(parse_float=StoredNumber, parse_int=str, object_pairs_hook=_object).raw_decode
    next_start = re.compile(r"[^\s,]").search
    documents, numbers = [], []
    line, counted, stop = 1, 0, 0
    while found := next_start(text, stop):
        line += text.count("\n", counted, found.start())
        counted = found.start()
        try:
            document, stop = decode(text, counted)
        except json.JSONDecodeError as error:
            raise Unreadable(f"the JSON is malformed or cut short: {error.msg}", error.lineno) from None
        except RecursionError:
            raise Unreadable(_TOO_DEEP, line) from None
        documents.append(document)
        numbers.append(line)
    _check_depth(documents)
    return documents, numbers


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise Unreadable(f"an object has the key {quoted(key)} twice")
            seen.add(key)
    return record


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)


def _check_depth(level: list[Any]) -> None:
    for _ in range(limits.DEEPEST_JSON):
        children = (child for node in level for child in (node.values() if type(node) is dict else node))
        level = [child for child in children if type(child) in (dict, list)]
    if level:
        raise Unreadable(_TOO_DEEP)


def _grids_in(node: object, key: str, reading: dict[str, str], correcting: bool) -> Iterator[Grid]:
    """Tables in the shapes that pandas and exchanges write. Each is named by its key, as a sheet would be."""
    if isinstance(node, list) and node:
        numbers = range(1, len(node) + 1)
        if all(isinstance(item, list) for item in node):
            yield Grid(partial(blocks_of, numbers, [list(map(text_of, item)) for item in node]), reading, key)
        elif all(isinstance(item, dict) for item in node) and any(map(_header_of, node)):
            for number, item in enumerate(node, 1):
                if item.get("data"):
                    yield from _grids_in(item, f"{key} {number}".strip(), reading, correcting)
        elif any(isinstance(item, dict) for item in node) and key.lower() not in _ERROR_KEYS:
            yield from (grid._replace(sheet=key) for grid in record_grids(node, numbers, reading, correcting))
    elif isinstance(node, dict):
        if rows := _rows_under_header(node) or _rows_of_columns(node):
            titles = [[f"{name}: {node[name]}"] for name in ("title", "date") if isinstance(node.get(name), str)]
            numbers = range(HEADER_ROW - len(titles), len(rows))
            yield Grid(partial(blocks_of, numbers, titles + [list(map(text_of, row)) for row in rows]), reading, key)
        else:
            for name, child in node.items():
                if name != "schema":
                    inner = key if names.table_at_start(key) else name
                    yield from _grids_in(child, inner, reading, correcting)


def _header_of(node: dict[str, Any]) -> list[object] | None:
    header = node.get("columns") or node.get("fields") or node.get("column_names")
    return header if isinstance(header, list) and isinstance(node.get("data"), list) else None


def _rows_under_header(node: dict[str, Any]) -> list[list[object]] | None:
    header, rows, labels = _header_of(node), node.get("data", []), node.get("index")
    if not header or not all(isinstance(row, list) for row in rows):
        return None
    if isinstance(labels, list) and len(labels) == len(rows):
        return [["", *header], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    return [header, *rows]


def _rows_of_columns(node: dict[str, Any]) -> list[list[object]] | None:
    """{"close": [1, 2]}, {"close": {"0": 1, "1": 2}}, and the other way round, {"2024-01-31": {"close": 1}}."""
    columns = list(node.values())
    is_by_row = bool(node) and ("0" in node or all(map(is_written_date, node)))
    if is_by_row and all(isinstance(row, dict) for row in columns):
        header = list({name: None for row in columns for name in row})
        check_width(len(header))
        rows = [["", *header], *([label, *map(row.get, header)] for label, row in node.items())]
    elif len(columns) < 2 or not all(columns):
        return None
    elif all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        rows = [list(node), *map(list, zip(*columns, strict=True))]
    elif all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        rows = [["", *node], *([label, *(column[label] for column in columns)] for label in columns[0])]
    else:
        return None
    return None if any(map(_is_nested, rows[1])) else rows


def _error_in(node: object) -> str | None:
    if isinstance(node, dict):
        for key, child in node.items():
            if key.lower() in _ERROR_KEYS and child and (key.lower() != "note" or len(node) == 1):
                return _words_in(child)
            if message := _error_in(child):
                return message
    return None


def _words_in(node: object) -> str:
    if isinstance(node, dict | list):
        return ": ".join(map(_words_in, node.values() if isinstance(node, dict) else node))
    return text_of(node)
