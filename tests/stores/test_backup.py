"""`backup` between files and servers, in every direction."""

import json

import pytest

from index_ledger import Damaged, Ledger, Refused
from tests.stores.places import LEVELS, File, closes, levels_of, seals_of
from tests.support import cli

EVERYTHING = "SELECT originator_id, originator_version, topic, state FROM {events} ORDER BY 2"


def test_a_copy_has_the_same_bytes_and_can_be_written_on(place, other_place):
    outcome = cli("backup", place.fill().location, other_place.location, "--format", "json")
    head = seals_of(place.location)[-1]
    assert json.loads(outcome.out) == [{"target": other_place.location, "entries": 4, "copied": 4, "head": head}]
    assert other_place.sql(EVERYTHING) == place.sql(EVERYTHING)
    assert cli("verify", other_place.location, "--head", head).status == 0
    with Ledger(other_place.location) as copy:
        copy.import_(closes(5, A=1, B=2), table="prices")
    assert levels_of(other_place.location) == [*LEVELS, 6] and levels_of(place.location) == LEVELS


def test_an_earlier_backup_is_extended_only_when_asked(file, other_place):
    with Ledger(file.fill().location) as ledger:
        assert ledger.backup(other_place.location, known_at=2).entries == 2
        with pytest.raises(Refused, match="--update"):
            ledger.backup(other_place.location)
        assert [ledger.backup(other_place.location, update=True).copied for _ in range(2)] == [2, 0]
        with pytest.raises(Refused, match="has 4 entries, more than the 3"):
            ledger.backup(other_place.location, update=True, known_at=3)
    assert other_place.sql(EVERYTHING) == file.sql(EVERYTHING)


def test_nothing_is_overwritten(file, other_place):
    before = other_place.fill().sql(EVERYTHING)
    (notes := file.folder / "notes.txt").write_text("Keep this")
    file.fill()
    for target in (other_place.location, notes, file.location, file.folder, file.read_model, file.folder / "no" / "x"):
        for options in ([], ["--update"]):
            assert cli("backup", file.location, target, *options).status == 2
    assert other_place.sql(EVERYTHING) == before and notes.read_text() == "Keep this"


def test_a_damaged_ledger_leaves_no_copy(place, other_place):
    place.fill().sql("UPDATE {events} SET state = state || ' ' WHERE originator_version = 14")
    outcome = cli("backup", place.location, other_place.location)
    assert outcome.status == 1 and "entry 4" in outcome.err
    assert not other_place.exists()


def test_damage_in_an_earlier_backup_is_found_by_the_next(file, other_place):
    with Ledger(file.fill().location) as ledger:
        ledger.backup(other_place.location, known_at=3)
        other_place.sql("UPDATE {events} SET state = state || ' ' WHERE originator_version = 7")
        with pytest.raises(Damaged, match=r"the copy at .* does not verify: entry 2"):
            ledger.backup(other_place.location, update=True)


def test_a_writer_is_not_held_up_by_a_backup_in_progress(place):
    def write_meanwhile(*_):
        with Ledger(place.location) as writer:
            writer.import_(closes(5, A=1, B=2), table="prices")

    target = File(place.fill().folder)
    with Ledger(place.location, progress=write_meanwhile) as ledger:
        assert ledger.backup(target.path).entries == 4
    assert len(seals_of(place.location)) == 5 and seals_of(target.location) == seals_of(place.location)[:4]
