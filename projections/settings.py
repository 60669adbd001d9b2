"""Turns the tables of a TOML file into typed settings, coercing nothing and naming every fault."""

import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from attrs import fields_dict, frozen
from cattrs import BaseValidationError, ClassValidationError, Converter, ForbiddenExtraKeysError

from ledger.cells import CURRENCY, MOST_DECIMALS, MOST_WHOLE_DIGITS
from ledger.tables import did_you_mean

T = TypeVar("T")


@frozen
class Bounds:
    expected: str
    least: int
    least_is_allowed: bool = True
    most: int | None = None

    def hold(self, number: Decimal) -> bool:
        above = number >= self.least if self.least_is_allowed else number > self.least
        return above and (self.most is None or number <= self.most)


Positive = Annotated[Decimal, Bounds("a number above zero", 0, least_is_allowed=False)]
Amount = Annotated[Decimal, Bounds("a number that is not negative", 0)]
Fraction = Annotated[Decimal, Bounds('a fraction from 0 to 1, such as 0.15 or "15%"', 0, most=1)]
Count = Annotated[int, Bounds("a whole number that is not negative", 0)]
Currency = Annotated[str, "currency"]


class BadSettings(ValueError):
    """`faults` are (the setting's dotted path, what is wrong with it)."""

    def __init__(self, faults: list[tuple[str, str]]) -> None:
        self.faults = faults
        super().__init__("; ".join(f"{path}: {message}" if path else message for path, message in faults))


def structure(settings: Mapping[str, Any], kind: type[T]) -> T:
    """Raises `BadSettings`."""
    try:
        return _converter().structure(settings, kind)
    except BaseValidationError as error:
        raise BadSettings(list(_faults(error, ()))) from None


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it, table by table."""
    result = dict(base)
    for name, value in overrides.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(name), Mapping)
        result[name] = merged(result[name], value) if both_tables else value
    return result


def to_json(settings: Mapping[str, Any]) -> str:
    """One spelling for equal settings. Decimals become strings, never JSON floats."""
    return json.dumps(settings, sort_keys=True, separators=(",", ":"), ensure_ascii=False, default=_plain)


def _plain(value: object) -> str | int:
    if isinstance(value, Decimal) and _is_in_range(value):
        return int(value) if value == int(value) else format(value, "f").rstrip("0")
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)


def _is_in_range(number: Decimal) -> bool:
    return number.is_finite() and -MOST_DECIMALS <= number.adjusted() < MOST_WHOLE_DIGITS


def _expected(what: str, value: object) -> ValueError:
    found = "a table" if isinstance(value, Mapping) else repr(value)[:80]
    return ValueError(f"expected {what}, found {found}")


def number(value: object, bounds: Bounds | None = None) -> Decimal:
    expected = bounds.expected if bounds else "a number"
    if isinstance(value, bool) or not isinstance(value, int | str | Decimal):
        raise _expected(expected, value)
    text = str(value)
    try:
        result = Decimal(f"{text[:-1].strip()}E-2" if text.endswith("%") else text)
    except InvalidOperation:
        raise _expected(expected, value) from None
    if not _is_in_range(result) or (bounds and not bounds.hold(result)):
        raise _expected(expected, value)
    return result


def _annotated(value: object, kind: Any) -> object:
    base, mark = get_args(kind)
    if base is str:
        if not (isinstance(value, str) and CURRENCY.accepts(value)):
            raise _expected(CURRENCY.expected, value)
        return value
    result = number(value, mark)
    if base is int and result != int(result):
        raise _expected(mark.expected, value)
    return base(result)


def _exactly(kind: type, expected: str) -> Any:
    def hook(value: object, _: object) -> object:
        if type(value) is not kind:
            raise _expected(expected, value)
        return value

    return hook


def _from_iso(kind: type[dt.date] | type[dt.time], pattern: str, expected: str) -> Any:
    def hook(value: object, _: object) -> object:
        try:
            if re.fullmatch(pattern, str(value)):
                return kind.fromisoformat(str(value))
        except ValueError:
            pass
        raise _expected(expected, value)

    return hook


def _choice(value: object, kind: Any) -> object:
    choices = [str(choice) for choice in get_args(kind)]
    if isinstance(value, bool) or value not in get_args(kind):
        raise ValueError(f"{_expected('one of ' + ', '.join(choices), value)}{did_you_mean(str(value), choices)}")
    return value


def _generic(kind: Any) -> object:
    return get_origin(kind)


@cache
def _converter() -> Converter:
    converter = Converter(forbid_extra_keys=True)
    converter.register_structure_hook(Decimal, lambda value, _: number(value))
    converter.register_structure_hook(str, _exactly(str, "text in quotes"))
    converter.register_structure_hook(int, _exactly(int, "a whole number"))
    converter.register_structure_hook(bool, _exactly(bool, "true or false"))
    converter.register_structure_hook(dt.date, _from_iso(dt.date, r"\d{4}-\d\d-\d\d", "a date such as 2024-01-31"))
    converter.register_structure_hook(dt.time, _from_iso(dt.time, r"\d\d:\d\d(:\d\d)?", "a time such as 09:00:00"))
    converter.register_structure_hook_func(lambda kind: _generic(kind) is Annotated, _annotated)
    converter.register_structure_hook_func(lambda kind: _generic(kind) is Literal, _choice)

    def list_hook(kind: Any) -> Any:
        as_list = converter.get_structure_hook(list[get_args(kind)[0]])  # type: ignore[misc]

        def hook(value: object, _: object) -> tuple[object, ...]:
            # cattrs would read "USD" as a list of three letters.
            if not isinstance(value, list | tuple):
                raise _expected("a list in square brackets", value)
            return tuple(as_list(value, None))

        return hook

    converter.register_structure_hook_factory(
        lambda kind: _generic(kind) is tuple and get_args(kind)[-1] is ..., list_hook
    )

    def table_hook(kind: Any) -> Any:
        as_class = converter.gen_structure_attrs_fromdict(kind)

        def hook(value: object, _: object) -> object:
            if not isinstance(value, Mapping):
                raise _expected("a table of settings", value)
            return as_class(value, kind)

        return hook

    converter.register_structure_hook_factory(lambda kind: hasattr(kind, "__attrs_attrs__"), table_hook)
    return converter


def _faults(error: BaseException, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(error, BaseValidationError):
        noted, unnoted = error.group_exceptions()  # type: ignore[attr-defined]
        for inner, note in noted:
            step = note.name if isinstance(error, ClassValidationError) else str(note.index)
            yield from _faults(inner, (*path, step))
        for inner in unnoted:
            yield from _faults(inner, path)
    elif isinstance(error, ForbiddenExtraKeysError):
        for name in sorted(error.extra_fields):
            yield ".".join((*path, name)), f"there is no such setting{did_you_mean(name, fields_dict(error.cl))}"
    elif isinstance(error, KeyError):
        yield ".".join(path), "this setting is missing"
    else:
        yield ".".join(path), str(error) if isinstance(error, ValueError) else "expected a table of settings"
