"""A read model that is lost, stale or edited, and a ledger's file that is damaged or replaced."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from index_ledger import Ledger
from tests.stores.places import LEVELS, File, closes, levels_of
from tests.support import cli


def edit(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def stored_levels(file):
    with closing(sqlite3.connect(file.read_model)) as connection:
        query = "SELECT level FROM levels WHERE variant = 'price' ORDER BY date"
        return [float(level) for (level,) in connection.execute(query)]


def assert_mends_itself(file):
    assert levels_of(file.path) == LEVELS
    assert cli("verify", file.path).status == 0 and stored_levels(file) == LEVELS


def test_a_read_model_that_is_deleted_or_overwritten_is_rebuilt(file):
    file.fill().read_model.unlink()
    assert_mends_itself(file)
    file.read_model.write_bytes(random.Random(1).randbytes(9000))
    assert_mends_itself(file)


def test_a_read_model_that_is_cut_short_anywhere_is_rebuilt(file):
    whole = file.fill().read_model.read_bytes()
    for size in (0, 1, 50, 100, 4096, *range(700, len(whole), 3001), *(len(whole) - n for n in (4096, 100, 1))):
        for first_command in (["verify"], ["levels", "IX"]):
            file.read_model.write_bytes(whole[:size])
            assert cli(first_command[0], file.path, *first_command[1:]).status == 0, size
        assert_mends_itself(file)


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE position SET program = '0.0.9'; UPDATE levels SET level = '1'",
        "DROP TABLE position; CREATE TABLE position (entry, built_by); ALTER TABLE levels DROP COLUMN level",
    ],
)
def test_a_read_model_of_another_release_is_rebuilt(file, script):
    edit(file.fill().read_model, script)
    assert_mends_itself(file)


@pytest.mark.parametrize("entries", [1, 4, 5])
def test_a_read_model_left_from_another_ledger_is_rebuilt(file, entries):
    with Ledger(File(file.folder).path) as other:
        other.import_(file.fill().folder / "market")
        for day in range(2, entries + 1):
            other.import_(closes(day, A=1, B=1), table="prices")
    shutil.copy(other.name + ".readmodel", file.read_model)
    assert_mends_itself(file)


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE levels SET level = '111' WHERE date = '2024-01-02'",
        "DELETE FROM levels WHERE date = '2024-01-04'",
        "INSERT INTO adjustments VALUES ('2024-01-02', 'IX', '[]')",
        "UPDATE indices SET stop_date = '2024-01-03', stop_message = 'Made up'",
        "UPDATE checkpoints SET state = CAST(state || ' ' AS BLOB)",
        "DROP TABLE levels",
        "CREATE TRIGGER later AFTER INSERT ON levels BEGIN UPDATE levels SET level = '1'; END",
        "ALTER TABLE levels RENAME TO kept; CREATE VIEW levels AS SELECT * FROM kept",
    ],
)
def test_an_edited_read_model_is_caught_by_verify_and_mended_by_rebuild(file, script):
    edit(file.fill().read_model, script)
    outcome = cli("verify", file.path)
    assert outcome.status == 1 and "read model" in outcome.out and "`rebuild` mends this" in outcome.out
    assert cli("rebuild", file.path).status == 0
    assert_mends_itself(file)


def test_a_link_in_the_read_models_place_is_not_followed(file):
    other = File(file.folder).fill()
    before = other.path.read_bytes()
    file.fill().read_model.unlink()
    file.read_model.symlink_to(other.path)
    assert cli("rebuild", file.path).status == 0 and levels_of(file.path) == LEVELS
    assert other.path.read_bytes() == before


def test_a_ledger_that_is_cut_short_anywhere_is_reported(file):
    whole = file.fill().path.read_bytes()
    for size in (50, 100, *range(4096, len(whole), 4096), *range(700, len(whole), 1501), len(whole) - 1):
        file.path.write_bytes(whole[:size])
        for command in (["log"], ["levels", "IX"], ["verify"]):
            outcome = cli(command[0], file.path, *command[1:])
            assert outcome.status == 1 and "is damaged" in outcome.err, (size, outcome)
        assert cli("import", file.path, file.folder / "market").status == 2
        assert file.path.read_bytes() == whole[:size]


def test_damage_anywhere_in_the_file_changes_no_answer_unnoticed(file):
    whole, rng = file.fill().path.read_bytes(), random.Random(7)
    commands = [["log"], ["facts", "prices", "--history"], ["levels", "IX"]]
    sound = [cli(command, file.path, *rest).out for command, *rest in commands]
    pages = [(start, bytes(4096)) for start in range(0, len(whole), 4096)]
    # Pages fill from their ends, and begin with their headers.
    places = [
        start + offset
        for start, _ in pages
        for offset in (*rng.sample(range(30), 6), *rng.sample(range(3600, 4096), 8))
    ]
    found = 0
    for start, patch in pages + [(place, bytes([whole[place] ^ 1 << rng.randrange(8)])) for place in places]:
        file.path.write_bytes(whole[:start] + patch + whole[start + len(patch) :])
        outcomes = [cli(command, file.path, *rest) for command, *rest in commands]
        for outcome, expected in zip(outcomes, sound, strict=True):
            assert outcome.out == expected if outcome.status == 0 else outcome.err.startswith("error:"), start
        if any(outcome.status for outcome in outcomes):
            assert cli("verify", file.path).status != 0, start
            found += 1
    assert found > len(pages)


def test_an_open_ledger_follows_a_restored_backup(file):
    with Ledger(file.fill().path) as ledger:
        ledger.backup(copy := file.folder / "copy.db", known_at=2)
        assert len(ledger.levels("IX")) == 4
        copy.replace(file.path)
        assert ledger.import_(closes(4, A=1, B=2), table="prices").entry == 3
        assert [row.level for row in ledger.levels("IX")] == [100, 110, 120, 6]
    assert levels_of(file.path) == [100, 110, 120, 6]


def test_a_dump_and_reload_is_still_the_ledger(file):
    reloaded = File(file.folder)
    with closing(sqlite3.connect(file.fill().path)) as connection:
        edit(reloaded.path, "\n".join(connection.iterdump()))
    assert levels_of(reloaded.path) == LEVELS and cli("verify", reloaded.path).status == 0
