"""From `indices.toml`, or from `setting=value`, to rows of the tables `indices` and `amendments`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from attrs import Factory, define, evolve, fields_dict

from index_ledger.reading import SettingsFile, decode_settings
from ledger.batch import Cells
from ledger.errors import Refused, Report
from ledger.facts import Definition
from ledger.rows import Rows, Source
from ledger.snapshot import Snapshot
from ledger.tables import did_you_mean
from projections import rulebooks
from projections.definitions import SECTOR_SEPARATOR, Specs, specs_in
from projections.rules import Rules
from projections.settings import merged, to_json

DEFINING_TABLES = ("indices", "amendments")
LARGEST_RULE_BOOK = 1 << 20


@define
class Definer:
    """Makes the rows that define indices, and remembers where each was written so as to place its faults."""

    snapshot: Snapshot
    report: Report
    names: set[str] = Factory(set)
    currencies: set[str] = Factory(set)
    _written_at: dict[str, tuple[Source, int, str]] = Factory(dict)

    def rows_of(self, file: SettingsFile) -> Iterator[Rows]:
        try:
            tables = _parse(file.text)
        except ValueError as error:
            self.report.fault(str(error), str(file.source), _line_of_error(error))
            return
        if not tables:
            self.report.warn("it defines no index: expected a table such as [MYINDEX]", str(file.source))
        for name, settings in tables.items():
            line = _line_of(file.text, name)
            if not isinstance(settings, dict):
                message = "a setting belongs under an index's name in square brackets, such as [MYINDEX]"
                self.report.fault(message, str(file.source), line, name)
                continue
            self._note(name, file.source, line, file.text)
            amendments = settings.pop("amendments", [])
            if cells := self._definition(name, settings, "", file.folder, file.encoding_given):
                yield evolve(Rows.of("indices", file.source, [cells]), numbers=[line])
            yield from self._amendments(name, amendments, file)

    def checked(self, rows: Rows) -> Iterator[Rows]:
        """Rows of these tables that come as such, as `facts` writes them."""
        for place, number in enumerate(rows.numbers):
            cells = {name: column[place] for name, column in rows.columns.items()}
            name = cells.get("index", "")
            self._note(name, rows.source, number, "")
            try:
                for column in ("settings", "rules"):
                    cells |= {column: _canonical(cells[column])} if cells.get(column) else {}
            except ValueError:
                self.report.fault("expected a JSON object of settings", str(rows.source), number, column)
                continue
            if rows.table == "indices" and cells.get("settings") and cells.get("retract") != "yes":
                definition = self._definition(name, json.loads(cells["settings"]), cells.get("rules", ""), Path())
                if definition is None:
                    continue
                cells |= definition
            yield evolve(Rows.of(rows.table, rows.source, [cells]), numbers=[number])

    def report_unsound(self, after: Specs) -> None:
        """Refuse what leaves a definition with faults that it did not have."""
        from projections.reviews.settings import review_faults

        before = specs_in(self.snapshot).unsound
        faults = {
            name: error.faults for name, error in after.unsound.items() if name in self.names or name not in before
        }
        for name in self.names & after.sound.keys():
            spec = after.sound[name]
            versions = (spec.rules, *(rules for _, rules in spec.amendments))
            faults[name] = list(dict.fromkeys(fault for rules in versions for fault in review_faults(rules.review)))
            template = after.sound.get(name.partition(SECTOR_SEPARATOR)[0])
            if template and template.each and template is not spec:
                faults[name].append(("", f"{template.name} makes indices with names like this: choose another"))
        for name, found in faults.items():
            for path, message in found:
                self._fault(name, path, message)

    def _note(self, name: str, source: Source, line: int, text: str) -> None:
        self.names.add(name)
        self._written_at[name] = source, line, text

    def _fault(self, name: str, path: str, message: str) -> None:
        source, line, text = self._written_at.get(name, (Source(""), 0, ""))
        setting = ".".join(filter(None, (name, path)))
        self.report.fault(f"{setting}: {message}", str(source), _line_of_setting(text, line, path) or None)

    def _definition(
        self, name: str, settings: dict[str, Any], rules: str, folder: Path, encoding: str | None = None
    ) -> Cells | None:
        book = settings.get("rulebook")
        if not all(isinstance(settings.get(key, ""), str) for key in ("rulebook", "parent")):
            self._fault(name, "parent" if isinstance(book or "", str) else "rulebook", "expected a name in quotes")
            return None
        standing: Definition | None = self.snapshot.day("indices", "").fact(name)
        if not rules and book and standing and json.loads(standing.settings).get("rulebook") == book:
            # A new release's text of a rule book never slips into an index that is already defined.
            rules = standing.rules if book in rulebooks.names() or not (folder / book).is_file() else ""
        if not rules and book:
            try:
                rules = _rule_book(book, folder, encoding)
            except (Refused, ValueError, OSError) as error:
                self._fault(name, "rulebook", str(error))
                rules = _rule_book("cap-weighted", folder)  # So that its other faults are found in the same pass.
        if isinstance(currency := settings.get("currency") or (rules and json.loads(rules).get("currency")), str):
            self.currencies |= {currency} - {""}
        return {"index": name, "settings": to_json(settings), "rules": rules if book else ""}

    def _amendments(self, name: str, amendments: object, file: SettingsFile) -> Iterator[Rows]:
        if not isinstance(amendments, list) or not all(isinstance(found, dict) for found in amendments):
            self._fault(name, "amendments", f"expected each under its own [[{name}.amendments]], with a date")
            return
        lines = _lines_matching(file.text, rf"\[\[\s*[\"']?{re.escape(name)}[\"']?\s*\.\s*amendments\s*\]\]")
        for place, settings in enumerate(amendments):
            cells = {"index": name, "date": str(settings.pop("date", "")), "note": str(settings.pop("note", ""))}
            line = lines[place] if place < len(lines) else self._written_at[name][1]
            yield evolve(Rows.of("amendments", file.source, [cells | {"settings": to_json(settings)}]), numbers=[line])


def as_row(snapshot: Snapshot, table: str, values: Mapping[str, object]) -> dict[str, object]:
    """`index=X base_value=100` as a row: what is no column of the table is laid over the settings in force."""
    own = {"index", "settings", "rules", "retract", "note"} | ({"date"} if table == "amendments" else set())
    row = {name: value for name, value in values.items() if name in own}
    if settings := {name: value for name, value in values.items() if name not in own}:
        standing = snapshot.day(table, str(row.get("date", ""))).fact(str(row.get("index", "")))
        result = json.loads(standing.settings) if standing else {}
        for name, value in settings.items():
            if value is None or value == "":
                result.pop(name, None)
                continue
            nested = _typed(value)
            for step in reversed(name.split(".")):
                nested = {step: nested}
            result = merged(result, nested)
        row["settings"] = to_json(result)
    return row


def _typed(value: object) -> Any:
    """A typed value as TOML would read it, else as text."""
    if isinstance(value, float):
        return Decimal(repr(value))
    if not isinstance(value, str):
        return value
    try:
        return _parse(f"value = {value}")["value"]
    except ValueError:
        return value


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        hint = "; text needs straight quotes, and a date is written 2024-01-31"
        raise ValueError(f"this is not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise ValueError("its lists or tables are nested too deeply") from None


def _canonical(text: str) -> str:
    try:
        settings = json.loads(text, parse_float=Decimal)
    except RecursionError:
        raise ValueError(text) from None
    if not isinstance(settings, dict):
        raise ValueError(text)
    return to_json(settings)


def _rule_book(name: str, folder: Path, encoding: str | None = None) -> str:
    path = folder / name
    if name in rulebooks.names() or not (name.lower().endswith(".toml") or path.is_file()):
        return to_json(_parse(rulebooks.text_of(name)))
    if not path.is_file():
        raise Refused(f"there is no file {name} beside the definition")
    if path.stat().st_size > LARGEST_RULE_BOOK:
        raise Refused(f"{name} is larger than the {LARGEST_RULE_BOOK} bytes that a rule book may have")
    try:
        book = _parse(decode_settings(path.read_bytes(), name, encoding))
    except ValueError as error:
        raise Refused(f"{name}: {error}") from None
    known = [*fields_dict(Rules), "currency"]
    if unknown := [f"{setting}{did_you_mean(setting, known)}" for setting in book if setting not in known]:
        raise Refused(f"{name} has settings that no rule book has: {', '.join(unknown)}")
    return to_json(book)


def _lines_matching(text: str, pattern: str) -> list[int]:
    return [number for number, line in enumerate(re.split(r"\r\n?|\n", text), 1) if re.match(rf"\s*{pattern}", line)]


def _line_of(text: str, name: str) -> int:
    return next(iter(_lines_matching(text, rf"\[*\s*[\"']?{re.escape(name)}[\"']?\s*[\].=]")), 1)


def _line_of_setting(text: str, table_line: int, path: str) -> int:
    """The line of the last step of a dotted path that is written below an index's name, else that name's."""
    next_index = min((line for line in _lines_matching(text, r"\[[^.\[]*\]") if line > table_line), default=1 << 30)
    for step in filter(None, reversed(path.split("."))):
        for line in _lines_matching(text, rf"([\w.]+\.)?{re.escape(step)}\s*="):
            if table_line < line < next_index:
                return line
    return table_line


def _line_of_error(error: ValueError) -> int | None:
    found = re.search(r"at line (\d+)", str(error))
    return int(found[1]) if found else None
