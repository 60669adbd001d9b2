"""Seeded properties of the ledger as a whole, on random markets under every rule book."""

import random

import pytest

from index_ledger import Ledger, Refused
from ledger.tables import TABLES
from tests.random_markets import BOOKS, RandomMarket, all_levels, definitions, full_rows, load, weekdays
from tests.support import cli, write_files

DAYS = 14
CORRECTABLE = {"prices": "close", "shares": "shares", "fx": "rate", "actions": None, "composition": None}


@pytest.fixture(autouse=True)
def _frequent_checkpoints(monkeypatch):
    monkeypatch.setattr("projections.read_model.DAYS_BETWEEN_CHECKPOINTS", 3)


@pytest.mark.parametrize("book", BOOKS)
def test_order_and_batching_never_change_a_level(book, tmp_path):
    rng = random.Random(book)
    tables = RandomMarket(rng).run(DAYS).tables
    expected = all_levels(load(tmp_path / "whole", book, tables))
    assert all(len(levels) == DAYS for levels in expected.values())

    batches = [(write_files(tmp_path, indices=definitions(book)) / "indices.toml", None)]
    for table, rows in tables.items():
        shuffled, cut = rng.sample(rows, len(rows)), rng.randrange(len(rows))
        # The two parts overlap, as files sent twice do.
        batches += [(full_rows(part), table) for part in (shuffled[: cut + 2], shuffled[cut:])]
    ledger = Ledger(tmp_path / "pieces.db")
    for rows, table in rng.sample(batches, len(batches)):
        ledger.import_(rows, table=table)
    assert all_levels(ledger) == expected
    assert ledger.verify().problems == ()


def key_of(table, row):
    return table, *(row.get(column, "") for column in TABLES[table].key)


def as_tables(model):
    tables = {}
    for (table, *_), row in model.items():
        tables.setdefault(table, []).append(row)
    return tables


def change_something(rng, ledger, models):
    """Make one random change to the ledger, and the same to a copy of the latest plain model of its facts."""
    model, step = dict(models[max(models)]), rng.choice(("correct", "correct", "retract", "add", "revert"))
    key = rng.choice([key for key in model if key[0] in CORRECTABLE])
    table, row = key[0], model[key]
    named = {column: row.get(column, "") for column in TABLES[table].key}
    if step == "revert" and len(models) > 1:
        entry = rng.choice(sorted(models)[1:])
        before, after = models[entry - 1], models[entry]
        touched = [key for key in before.keys() | after.keys() if before.get(key) != after.get(key)]
        if any(model.get(key) not in (before.get(key), after.get(key)) for key in touched):
            with pytest.raises(Refused, match="revert that entry first"):
                ledger.revert(entry, reason="Undone")
            return
        model = {key: row for key, row in model.items() if key not in touched}
        model |= {key: before[key] for key in touched if key in before}
        result = ledger.revert(entry, reason="Undone")
    elif step == "add":
        row = {"date": rng.choice(weekdays(DAYS + 2)), "security": "S3", "action": "split", "ref": str(max(models))}
        model[key_of("actions", row)] = row = row | {"new": "3", "old": "2"}
        result = ledger.correct_facts([("actions", row)], reason="Missed")
    elif step == "correct" and CORRECTABLE[table]:
        cell = {CORRECTABLE[table]: f"{rng.uniform(1, 90):.5f}"}
        model[key] = row | cell
        result = ledger.correct_facts([(table, named | cell)], reason="Wrong")
    else:
        del model[key]
        result = ledger.retract_facts([(table, named)], reason="Invented")
    assert bool(result.entry) == (model != models[max(models)])
    if result.entry:
        models[result.entry] = model


@pytest.mark.parametrize("book", BOOKS[::2])
def test_every_known_at_equals_a_fresh_ledger_and_catching_up_equals_a_rebuild(book, tmp_path):
    rng = random.Random(f"corrections {book}")
    tables = RandomMarket(rng).run(DAYS).tables
    ledger = load(tmp_path / "corrected", book, tables)
    models = {len(ledger.log()): {key_of(table, row): row for table, rows in tables.items() for row in rows}}
    for _ in range(8):
        change_something(rng, ledger, models)
        assert ledger.verify().problems == ()
    for entry, model in models.items():
        fresh = load(tmp_path / str(entry), book, as_tables(model))
        assert all_levels(Ledger(ledger.name), entry) == all_levels(fresh)
    caught_up = all_levels(ledger), list(ledger.adjustments("IX"))
    ledger.rebuild()
    assert (all_levels(ledger), list(ledger.adjustments("IX"))) == caught_up


@pytest.mark.parametrize(("book", "form"), list(zip(BOOKS[1::3], ("csv", "json") * 3, strict=False)))
def test_facts_imported_into_a_new_ledger_give_the_same_levels(book, form, tmp_path):
    rng = random.Random(f"facts {book}")
    ledger = load(tmp_path / "first", book, RandomMarket(rng).run(DAYS).tables)
    amendment = {"index": "IX", "date": weekdays(5)[-1], "special_dividend": "as_ordinary", "note": '=1+1, or "so"'}
    ledger.correct_facts([("amendments", amendment)], reason="Amended")
    folder = write_files(tmp_path / "facts")
    for table in TABLES:
        (folder / f"{table}.{form}").write_text(cli("facts", ledger.name, table, "--format", form).out)
    copy = Ledger(tmp_path / "second.db")
    copy.import_(folder)
    assert all_levels(copy) == all_levels(ledger)
    assert all(copy.facts(table) == ledger.facts(table) for table in TABLES)
    assert ledger.import_(folder).entry is None
