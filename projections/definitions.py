"""An index's recorded definition, resolved into what the engine needs."""

import datetime as dt
import json
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, get_args

from attrs import Factory, evolve, fields_dict, frozen

from ledger.cells import CURRENCY
from ledger.facts import Amendment, Definition, Origin
from ledger.snapshot import Snapshot
from ledger.tables import VARIANTS, did_you_mean
from projections.rules import Rules
from projections.settings import BadSettings, Currency, Positive, merged, number, structure

# A level is one chain of arithmetic from its base date, which these cannot change midway.
_NOT_AMENDABLE = ("variants", "weighting", "valued_at", "adjusts", "base_points")
# A sector's holdings are its parent's, so it can change only rules that do not touch them.
_SECTOR_RULES = ("title", "variants", "base_points", "decimals", "materiality_bp", "publication", "intraday")
SECTOR_SEPARATOR = ":"


@frozen(kw_only=True)
class IndexSettings:
    """The settings that say which index this is. All others override its rule book."""

    base_date: dt.date
    rulebook: str = ""
    base_value: Any = None
    divisor: Positive | None = None
    base_capitalisation: Positive | None = None
    currency: Currency | None = None
    currencies: tuple[Currency, ...] | None = None
    parent: str = ""
    where: dict[str, Any] = Factory(dict)
    each: str = ""
    members_of: str = ""
    note: str = ""


@frozen(kw_only=True)
class IndexSpec:
    """`parent` is the index at the top, if sectors are nested, and `where` then holds the conditions of all of them."""

    name: str
    rulebook: str
    rules: Rules
    amendments: tuple[tuple[dt.date, Rules], ...]
    base_date: dt.date
    base_values: Mapping[tuple[str, str], Decimal]
    divisor: Decimal | None
    base_capitalisation: Decimal | None
    currency: str
    currencies: tuple[str, ...]
    parent: str
    where: tuple[tuple[str, frozenset[str]], ...]
    each: str
    members_of: str
    origin: Origin | None

    @property
    def main_variant(self) -> str:
        return self.rules.variants[0]

    def rules_on(self, date: dt.date) -> Rules:
        for since, rules in reversed(self.amendments):
            if since <= date:
                return rules
        return self.rules

    def for_value(self, value: str) -> "IndexSpec":
        """The index that a definition with `each` makes for one value of its attribute."""
        where = (*self.where, (self.each, frozenset([value])))
        return evolve(self, name=f"{self.name}{SECTOR_SEPARATOR}{value}", where=where, each="")


@frozen
class Specs:
    """A family's indices, each after those that it depends on, and those whose definitions do not hold."""

    sound: Mapping[str, IndexSpec]
    unsound: Mapping[str, BadSettings]

    def find(self, name: str) -> IndexSpec | None:
        if name in self.sound:
            return self.sound[name]
        for template in self.sound.values():
            prefix = template.name + SECTOR_SEPARATOR
            if template.each and name.startswith(prefix):
                return template.for_value(name.removeprefix(prefix))
        return None


def specs_in(snapshot: Snapshot) -> Specs:
    return resolve(snapshot.facts("indices"), snapshot.facts("amendments"))


def resolve(definitions: Iterable[Definition], amendments: Iterable[Amendment]) -> Specs:
    resolver = _Resolver({found.index: found for found in definitions}, sorted(amendments, key=lambda a: a.date))
    for name in sorted(resolver.definitions):
        resolver.visit(name, ())
    return Specs(resolver.sound, resolver.unsound)


@frozen
class _Resolver:
    definitions: Mapping[str, Definition]
    amendments: list[Amendment]
    sound: dict[str, IndexSpec] = Factory(dict)
    unsound: dict[str, BadSettings] = Factory(dict)

    def visit(self, name: str, waiting: tuple[str, ...]) -> None:
        if name not in self.sound and name not in self.unsound:
            try:
                self.sound[name] = self._spec(self.definitions[name], (*waiting, name))
            except BadSettings as error:
                self.unsound[name] = error

    def _needed(self, setting: str, name: str, waiting: tuple[str, ...]) -> IndexSpec:
        if name not in self.definitions:
            raise BadSettings([(setting, f"no index {name} is defined{did_you_mean(name, self.definitions)}")])
        if name in waiting:
            raise BadSettings([(setting, f"{' follows '.join((*waiting, name))}, which is a circle")])
        self.visit(name, waiting)
        if name in self.unsound:
            raise BadSettings([(setting, f"the definition of {name} has faults")])
        if self.sound[name].each:
            raise BadSettings([(setting, f"{name} makes several indices, and one is needed here")])
        return self.sound[name]

    def _layers(self, name: str) -> tuple[dict[str, Any], list[tuple[dt.date, dict[str, Any]]]]:
        """An index's rules as plain tables, and its amendments to them."""
        definition = self.definitions[name]
        settings = json.loads(definition.settings)
        parent = settings.get("parent")
        book, amended = self._layers(parent) if parent else (json.loads(definition.rules or "{}"), [])
        own = [(found.date, json.loads(found.settings)) for found in self.amendments if found.index == name]
        overrides = {key: value for key, value in settings.items() if key not in fields_dict(IndexSettings)}
        return merged(book, overrides), sorted(amended + own, key=lambda amendment: amendment[0])

    def _spec(self, definition: Definition, waiting: tuple[str, ...]) -> IndexSpec:
        given = json.loads(definition.settings)
        faults = list(_misplaced(given))
        known = {key: value for key, value in given.items() if key in fields_dict(IndexSettings)}
        own = _checked(known, IndexSettings, faults)
        parent = self._needed("parent", own.parent, waiting) if own and own.parent else None
        if given.get("parent") and not parent:
            raise BadSettings(faults)
        book, amended = self._layers(definition.index)
        book = {key: value for key, value in book.items() if key in fields_dict(Rules) or key not in given}
        book_currency = book.pop("currency", None)
        rules = _checked(book, Rules, faults)
        if not own or not rules:
            raise BadSettings(faults)
        leader = self._needed("members_of", own.members_of, waiting) if own.members_of else None
        if leader and leader.parent:
            faults.append(("members_of", f"{leader.name} is a sector: name an index that has members of its own"))
        followed = parent or leader
        currency = own.currency or (followed.currency if followed else book_currency)
        if not currency:
            raise BadSettings([*faults, ("currency", 'this setting is missing: expected one such as "EUR"')])
        if parent and currency != parent.currency:
            faults.append(("currency", f"expected its parent's, {parent.currency}; add others to currencies"))
        others = parent.currencies if parent and own.currencies is None else own.currencies or ()
        currencies = tuple(dict.fromkeys((currency, *others)))
        spec = IndexSpec(
            name=definition.index,
            rulebook=parent.rulebook if parent else own.rulebook,
            rules=rules,
            amendments=tuple(_amended(book, amended, faults)),
            base_date=own.base_date,
            base_values=_base_values(own, rules.variants, currencies, faults),
            divisor=own.divisor,
            base_capitalisation=own.base_capitalisation,
            currency=currency,
            currencies=currencies,
            parent=(parent.parent or parent.name) if parent else "",
            where=(*(parent.where if parent else ()), *_conditions(own.where, faults)),
            each=own.each,
            members_of=own.members_of,
            origin=definition.origin,
        )
        if parent and spec.base_date < self.sound[spec.parent].base_date:
            faults.append(("base_date", f"expected a day no earlier than that of {spec.parent}"))
        if faults:
            raise BadSettings(faults)
        return spec


def _checked(settings: Mapping[str, Any], kind: type[Any], faults: list[tuple[str, str]], prefix: str = "") -> Any:
    try:
        return structure(settings, kind)
    except BadSettings as error:
        faults += [(prefix + path, message) for path, message in error.faults]
        return None


def _misplaced(given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    known = [*fields_dict(IndexSettings), *fields_dict(Rules), "amendments"]
    for name in given:
        if name not in known:
            yield name, f"there is no such setting{did_you_mean(name, known)}"
        elif given.get("parent") and name in (*fields_dict(Rules), "rulebook", "members_of"):
            if name not in _SECTOR_RULES:
                yield name, "an index with a parent takes this from its parent"
        elif not given.get("parent") and name in ("where", "each"):
            yield name, "this setting needs a parent to choose from"
    if not given.get("parent") and not given.get("rulebook"):
        yield "rulebook", 'this setting is missing: expected one such as "cap-weighted", or a parent'


def _amended(
    book: dict[str, Any], amendments: list[tuple[dt.date, dict[str, Any]]], faults: list[tuple[str, str]]
) -> Iterator[tuple[dt.date, Rules]]:
    for date, settings in amendments:
        prefix = f"amendments.{date}."
        fixed = [name for name in settings if name in _NOT_AMENDABLE or name in fields_dict(IndexSettings)]
        faults += [(prefix + name, "this cannot change from a date: define a new index") for name in fixed]
        book = merged(book, {name: value for name, value in settings.items() if name not in fixed})
        if rules := _checked(book, Rules, faults, prefix):
            yield date, rules


def _conditions(where: Mapping[str, Any], faults: list[tuple[str, str]]) -> Iterator[tuple[str, frozenset[str]]]:
    for attribute, wanted in where.items():
        values = wanted if isinstance(wanted, list) else [wanted]
        if not all(type(value) in (str, int) for value in values):
            faults.append((f"where.{attribute}", "expected a value in quotes, or a list of them"))
        yield attribute, frozenset(map(str, values))


def _base_values(
    own: IndexSettings, variants: tuple[str, ...], currencies: tuple[str, ...], faults: list[tuple[str, str]]
) -> dict[tuple[str, str], Decimal]:
    """The base values that are given, by variant and currency. Tables may nest either way round."""
    values: dict[tuple[str, str], Decimal] = {}
    faults_before = len(faults)

    def collect(value: object, path: str, variant: str, currency: str) -> None:
        if not isinstance(value, Mapping):
            try:
                values[variant, currency] = number(value, get_args(Positive)[1])
            except ValueError as error:
                faults.append((path, str(error)))
            return
        for name, inner in value.items():
            if name in variants:
                collect(inner, f"{path}.{name}", name, currency)
            elif name in currencies:
                collect(inner, f"{path}.{name}", variant, name)
            else:
                choices = variants if name in VARIANTS else currencies if CURRENCY.accepts(name) else None
                faults.append((f"{path}.{name}", f"expected one of {', '.join(choices or variants + currencies)}"))

    main = variants[0], currencies[0]
    if own.base_value is not None:
        collect(own.base_value, "base_value", *main)
    if own.divisor and main in values:
        faults.append(("divisor", "give either this or base_value: each fixes the other"))
    if not own.divisor and main not in values and len(faults) == faults_before:
        faults.append(("base_value", f"this setting is missing for {' in '.join(main)}: give it, or a divisor"))
    return values
