"""The rows of `published` that `publish` and `restate` record, and what they leave alone."""

import datetime as dt
from collections.abc import Iterator

from ledger.errors import Fault
from ledger.rows import Rows, Source
from projections.definitions import IndexSpec
from projections.engine.arithmetic import rounded
from projections.restatement import Comparison, Key, decimals_of


def rows_to_publish(spec: IndexSpec, comparison: Comparison, known_at: int) -> list[Rows]:
    records = [
        _record(spec, key, format(rounded(level, spec.rules_on(dt.date.fromisoformat(key[2])).decimals), "f"))
        for key, (level, _, is_publishable) in comparison.unpublished.items()
        if is_publishable
    ]
    return _rows(records, known_at)


def rows_to_restate(spec: IndexSpec, comparison: Comparison, known_at: int) -> list[Rows]:
    records = []
    for key, published, level, calculated in comparison.material:
        records.append(_record(spec, key, format(level, "f")))
        if published.divisor is not None:
            divisor = rounded(calculated.divisor, decimals_of(published.divisor))
            records[-1]["divisor"] = format(divisor or calculated.divisor, "f")
    return _rows(records, known_at)


def left_by_publish(spec: IndexSpec, comparison: Comparison) -> Iterator[Fault]:
    if changed := [one.key for one in comparison.material]:
        yield Fault(f"published levels that differ from the replay stay until `restate`: {_counted(changed)}")
    if barred := [key for key, calculated in comparison.unpublished.items() if not calculated.is_publishable]:
        yield Fault(f"levels on days when the rule book does not publish {spec.name} are left out: {_counted(barred)}")


def left_by_restate(comparison: Comparison) -> Iterator[Fault]:
    if comparison.orphaned:
        counted = _counted(comparison.orphaned)
        yield Fault(f"published levels that now have no calculated one stay, unless you `retract` them: {counted}")


def _record(spec: IndexSpec, key: Key, level: str) -> dict[str, str]:
    variant, currency, date = key
    return {"date": date, "index": spec.name, "variant": variant, "currency": currency, "level": level}


def _rows(records: list[dict[str, str]], known_at: int) -> list[Rows]:
    return [Rows.of("published", Source(f"levels as known at entry {known_at}"), records)] if records else []


def _counted(keys: list[Key]) -> str:
    dates = sorted(date for _, _, date in keys)
    return f"{len(keys):,}, " + (f"on {dates[0]}" if dates[0] == dates[-1] else f"from {dates[0]} to {dates[-1]}")
