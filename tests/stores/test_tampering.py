"""`verify` names the entry of an event that was changed, removed or moved, and no query reads past the damage."""

import hashlib
import re
from itertools import combinations

import pytest

from index_ledger import Damaged, Ledger
from tests.stores.places import LEVELS, File, closes, levels_of, seals_of
from tests.support import cli

ENTRY_OF = dict(enumerate([1] * 5 + [2] * 4 + [3] * 3 + [4] * 3, 1))


@pytest.fixture
def place(place):
    place.fill().sql("CREATE TABLE {events}_kept AS SELECT * FROM {events}")
    return place


def restore(place):
    place.sql("DELETE FROM {events}")
    place.sql("INSERT INTO {events} SELECT * FROM {events}_kept")


def state_of(place, version):
    return place.sql("SELECT state FROM {events} WHERE originator_version = ?", version)[0][0]


def put(place, version, state):
    place.sql("UPDATE {events} SET state = ? WHERE originator_version = ?", state, version)


def entries_named(place):
    outcome = cli("verify", place.location)
    assert outcome.status == 1
    return {int(number) for number in re.findall(r"Damaged: entry (\d+):", outcome.out)}


@pytest.mark.parametrize(
    "harm",
    [
        "DELETE FROM {events}",
        "UPDATE {events} SET state = state || ' '",
        "UPDATE {events} SET state = NULL",
        "UPDATE {events} SET topic = 'prices.retracted.1'",
        "UPDATE {events} SET topic = NULL",
        "UPDATE {events} SET originator_id = 'other'",
        "UPDATE {events} SET originator_version = 4000000000000",
        "UPDATE {events} SET originator_version = -1",
    ],
)
def test_harm_to_any_one_event_names_its_entry_alone(place, harm):
    # A connection costs more than all the rest, so on a server one event of each kind must do.
    for version in ENTRY_OF if isinstance(place, File) else (1, 7, 15):
        place.sql(harm + " WHERE originator_version = ?", version)
        assert entries_named(place) == {ENTRY_OF[version]}, version
        restore(place)


def test_two_events_that_changed_places_name_their_entries(file):
    file.fill()
    swap = "UPDATE {events} SET originator_version = ? WHERE originator_version = ?"
    for one, other in list(combinations(ENTRY_OF, 2))[::2]:
        moves = (0, one), (one, other), (other, 0)
        for move in moves:
            file.sql(swap, *move)
        named, harmed = entries_named(file), {ENTRY_OF[one], ENTRY_OF[other]}
        assert min(harmed) in named and named <= harmed, (one, other)
        for move in moves:
            file.sql(swap, *move)


def test_every_damaged_entry_is_named(place):
    put(place, 1, state_of(place, 1).replace(b'"reason":""', b'"reason":"x"'))
    put(place, 11, state_of(place, 11).replace(b"26", b"27"))
    assert entries_named(place) == {1, 3}


def test_a_changed_format_number_is_damage(place):
    put(place, 6, state_of(place, 6).replace(b'"format":1', b'"format":2'))
    assert entries_named(place) == {2}


@pytest.mark.parametrize("is_closed_up", [False, True])
def test_a_whole_entry_taken_out_is_named(place, is_closed_up):
    place.sql("DELETE FROM {events} WHERE originator_version BETWEEN 10 AND 12")
    if is_closed_up:
        place.sql("UPDATE {events} SET originator_version = originator_version - 3 WHERE originator_version > 12")
    assert entries_named(place) == {3}
    with pytest.raises(Damaged, match="entry 3"):
        levels_of(place.location)


def reseal(place, opening, old, new):
    """Change an entry of one fact event as a forger would, with all its own digests made right."""

    def digest(topic, state):
        return hashlib.sha256(topic + b"\n" + state).hexdigest().encode()

    topic = place.sql("SELECT topic FROM {events} WHERE originator_version = ?", opening + 1)[0][0].encode()
    facts = state_of(place, opening + 1)
    opened = state_of(place, opening).replace(digest(topic, facts), digest(topic, facts.replace(old, new)))
    put(place, opening + 1, facts.replace(old, new))
    put(place, opening, opened)
    put(place, opening + 2, b'{"seal":"%s"}' % digest(b"entry.opened.1", opened))


def test_an_entry_sealed_anew_breaks_the_link_of_the_next(place):
    reseal(place, 10, b'"26"', b'"27"')
    outcome = cli("verify", place.location)
    assert outcome.status == 1 and "entry 4: it does not follow entry 3" in outcome.out


def test_only_the_head_shows_that_the_last_entry_was_sealed_anew(place):
    head = seals_of(place.location)[-1]
    reseal(place, 13, b'"25,40"', b'"25,41"')
    assert levels_of(place.location)[-1] == 132 and cli("verify", place.location).status == 0
    assert cli("verify", place.location, "--head", head).status == 1


def test_the_head_shows_that_entries_were_cut_off(place):
    seals = seals_of(place.location)
    assert all(cli("verify", place.location, "--head", seal).status == 0 for seal in seals)
    place.sql("DELETE FROM {events} WHERE originator_version > 9")
    assert cli("verify", place.location, "--head", seals[1]).status == 0
    outcome = cli("verify", place.location, "--head", seals[3])
    assert outcome.status == 1 and "after entry 2 were cut off" in outcome.out


def test_a_cut_within_an_entry_is_never_read_as_a_shorter_ledger(place):
    for kept in sorted(set(range(15)) - {5, 9, 12}, reverse=True):
        place.sql("DELETE FROM {events} WHERE originator_version > ?", kept)
        for command in (["log"], ["levels", "IX"], ["verify"]):
            outcome = cli(command[0], place.location, *command[1:])
            assert outcome.status == 1 and f"entry {ENTRY_OF[kept + 1]}" in outcome.err, (kept, command)
        assert cli("import", place.location, place.folder / "market").status == 2
        assert place.sql("SELECT count(*) FROM {events}") == [(kept,)]


def test_an_event_slipped_in_is_noticed(place):
    place.sql("INSERT INTO {events} SELECT 'other', originator_version, topic, state FROM {events} LIMIT 1")
    assert "belong to no entry: 1" in cli("verify", place.location).out
    assert cli("log", place.location).status == 1


def test_a_changed_price_reaches_no_answer(place):
    put(place, 11, state_of(place, 11).replace(b"26", b"27"))
    assert levels_of(place.location) == LEVELS
    with Ledger(place.location) as ledger:
        for read in (ledger.rebuild, lambda: list(ledger.facts("prices")), lambda: ledger.entry(3)[0]):
            with pytest.raises(Damaged, match="entry 3"):
                read()
        with pytest.raises(Damaged, match="entry 3"):
            ledger.correct(closes(3, B=1), table="prices", reason="On top of damage")
