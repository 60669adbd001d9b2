"""A query changes no byte of the ledger, and needs no right to write."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.stores.places import LATE_PRICE, LEVELS, assert_same_answers, every_query
from tests.support import cli


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def vault(tmp_path):
    """A function that copies files into a folder, and takes away the right to write to any of it."""
    folder = tmp_path / "vault"

    def lock_up(*files):
        folder.mkdir()
        for file in files:
            shutil.copy(file, folder)
        for path in (*folder.iterdir(), folder):
            path.chmod(0o555 if path.is_dir() else 0o444)
        return folder

    yield lock_up
    folder.chmod(0o755)


def test_a_query_leaves_the_ledgers_bytes_and_time_alone(file):
    file.fill_with_version_1()
    before = file.path.read_bytes(), file.path.stat().st_mtime_ns
    for query in every_query(file.path, file.folder / "out"):
        assert cli(*query).status != 2
        assert (file.path.read_bytes(), file.path.stat().st_mtime_ns) == before, query


@pytest.mark.parametrize("has_cache", [True, False])
def test_every_query_works_on_a_read_only_copy_in_a_read_only_folder(file, vault, launcher, has_cache):
    folder = vault(file.fill_with_version_1().path)
    copy, before, cache = folder / file.path.name, contents(folder), (file.folder if has_cache else folder) / "cache"
    ((*answers, refusal),) = launcher.together(
        [*every_query(copy, file.folder / "out"), ["correct", copy, *LATE_PRICE]],
        unprivileged=True,
        XDG_CACHE_HOME=cache,
    )
    assert_same_answers(answers, file.path, file.folder / "expected")
    assert refusal.status == 2 and "closed to this user" in refusal.err
    assert contents(folder) == before and len(list(cache.glob("*/*.readmodel"))) == has_cache


def test_a_read_model_that_cannot_be_rebuilt_is_not_believed(file, vault, launcher):
    with closing(sqlite3.connect(file.fill().read_model)) as connection:
        connection.executescript("UPDATE levels SET level = '1'")
    copy = vault(file.path, file.read_model) / file.path.name
    outcome = launcher.run("levels", copy, "IX", "--format", "csv", unprivileged=True)
    assert [float(row["level"]) for row in outcome.rows] == LEVELS


def test_a_read_only_copy_of_a_write_that_was_cut_off_is_not_read(file, vault, launcher):
    with closing(sqlite3.connect(file.fill().path, isolation_level=None)) as writer:
        writer.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE stored_events SET state = zeroblob(99999)")
        copy = vault(file.path, f"{file.path}-journal") / file.path.name
    outcome = launcher.run("log", copy, unprivileged=True)
    assert outcome.status == 2 and "a write was cut off" in outcome.err
