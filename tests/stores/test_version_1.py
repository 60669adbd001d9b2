"""Every release must open tests/fixtures/version-1.db. If this fails, mend the program, never the file."""

import re
import shutil
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest

from index_ledger import Ledger
from ledger.mapper import mapper
from ledger.store import open_store
from tests.stores.places import File, seals_of
from tests.support import cli, near

HEAD = "370170a52c0d73d3eedda5f26bca400a320833a08acbf3deed8a674bc70ea083"
TABLES = "indices amendments securities prices shares free_float holders status actions composition fx published"
TABLES += " calendar trades acceptances"
ACTIONS = "dividend special_dividend scrip_dividend split bonus deferred_bonus rights other_rights capital_repayment"
ACTIONS += " spin_off merger offer reference_price"

# IX, worked from the rules. For each member: its shares times its free float, its ex price, and its close.
# Last comes the day's ordinary dividends, gross and net.
DAYS = {
    # A pays 1, a quarter of it withheld. B pays a special dividend of 2.
    "2024-03-05": (["1000 50 49.5", "1000 18 18.4", "500 40 41"], 1000, 750),
    # A splits in two. C's scrip dividend of 1 for 40 is worth 41 / 41.
    "2024-03-06": (["2000 24.75 25", "1000 18.4 18", "500 41 40"], 500, 500),
    # B gives 1 for 4. C offers 1 for 4 at 30: (40 + 30 / 4) / 1.25.
    "2024-03-07": (["2000 25 26", "1250 14.4 15", "625 38 39"], 0, 0),
    # A's deferred bonus of 1 for 25: 26 / 1.04. B's other right is worth 0.5. The offer for C is ignored.
    "2024-03-08": (["2000 25 25.5", "1250 14.5 14", "625 39 44"], 0, 0),
    # A repays 1.5 and lists its bonus shares. B has a reference price, and no trade.
    "2024-03-11": (["2080 24 24.2", "1250 13.5 13.5", "625 44 45"], 0, 0),
    # A spins off half a share worth 4. C is bought for cash, and D joins.
    "2024-03-12": (["2080 22.2 22", "1250 13.5 13", "300 70 72"], 0, 0),
}


@pytest.fixture
def old(tmp_path):
    return File(tmp_path).fill_with_version_1()


def worked_levels(variant):
    levels = {"2024-03-04": (level := Fraction(1000))}
    for date, (members, gross, net) in DAYS.items():
        figures = [[Fraction(figure) for figure in member.split()] for member in members]
        opening, closing = (sum(member[0] * member[column] for member in figures) for column in (1, 2))
        levels[date] = level = level * (closing + {"price": 0, "gross": gross, "net": net}[variant]) / opening
    return levels


def test_its_seals_hold_in_a_file_and_on_a_server(old, other_place):
    assert cli("backup", old.path, other_place.location).status == 0
    for location in (old.location, other_place.location):
        assert cli("verify", location, "--head", HEAD).status == 0
        assert seals_of(location)[7:] == [HEAD]


def test_it_has_every_kind_of_event_and_each_is_read(old):
    topics = {f"{table}.{change}.1" for table in TABLES.split() for change in ("recorded", "corrected", "retracted")}
    stored = {topic for (topic,) in old.sql("SELECT topic FROM {events}")}
    assert stored == topics | {"entry.opened.1", "entry.sealed.1"}
    with Ledger(old.path) as ledger:
        assert {row["action"] for row in ledger.facts("actions")} == set(ACTIONS.split())
        for table in TABLES.split():
            assert len(ledger.facts(table, known_at=5)) == len(ledger.facts(table, known_at=7)) + 1
            assert len(list(ledger._snapshot(5).facts(table))) == len(ledger.facts(table, known_at=5))
        alder = ledger.facts("securities", security="A")[0]
        assert (alder["name"], alder["motto"]) == ("Alder Mills, Société", "Точно")
        slip = ledger.facts("prices", security="A", start="2024-03-07", end="2024-03-07", history=True)[0]
        assert (slip["close"], slip["file"], slip["row"], slip["in_force"]) == ("260", "prices.csv", 12, False)
        assert {status.status for status in ledger.indices()} == {"calculated"}


def test_this_release_would_store_the_same_bytes(old):
    with closing(open_store(old.location)) as store:
        events = list(store.events(1, store.extent()[1]))
    assert [mapper.to_stored_event(mapper.to_domain_event(event)) for event in events] == events


@pytest.mark.parametrize("variant", ["price", "gross", "net"])
@pytest.mark.parametrize("currency", ["EUR", "USD"])
def test_its_levels_are_those_worked_from_the_rules(old, variant, currency):
    with Ledger(old.path) as ledger:
        levels = {str(row.date): row.level for row in ledger.levels("IX", variant=variant, currency=currency)}
    expected = worked_levels(variant)
    assert levels.keys() == expected.keys()
    for date, level in levels.items():
        rate = Fraction(110, 108) if currency == "USD" and date >= "2024-03-08" else 1
        assert near(level, expected[date] * rate), date


def test_its_past_is_as_it_was_known_and_it_can_be_written_on(old):
    with Ledger(old.path) as ledger:
        with_the_slip = worked_levels("price")["2024-03-06"] * (2000 * 260 + 1250 * 15 + 625 * 39) / 91750
        assert near(ledger.levels("IX", known_at="2024-03-07")[-1].level, with_the_slip)
        assert ledger.import_([{"date": "2024-03-13", "security": "A", "close": "23"}], table="prices").entry == 9
        assert near(ledger.levels("IX")[-1].level, worked_levels("price")["2024-03-12"] * (83610 + 2080) / 83610)
        assert ledger.verify(head=HEAD).ok


@pytest.fixture
def documented(old, monkeypatch):
    """What the examples of docs/stored-format.md define, after they have run on the fixture."""
    monkeypatch.chdir(old.folder)
    shutil.copy(old.path, "ledger.db")
    page, names = (Path(__file__).parents[2] / "docs" / "stored-format.md").read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    return names


def test_the_documented_examples_agree_with_the_program(old, documented, file):
    assert documented["seals_of"](old.path)[-1] == HEAD
    for path in (old.path, file.fill().path):
        assert documented["seals_of"](path) == seals_of(path)
        facts = cli("facts", path, "prices", "--format", "csv").rows
        assert documented["closes_of"](path) == {(row["date"], row["security"]): row["close"] for row in facts}


@pytest.mark.parametrize(
    "harm",
    ["DELETE FROM {events}", "UPDATE {events} SET state = state || ' '", "UPDATE {events} SET topic = topic || '0'"],
)
def test_the_documented_check_notices_harm_to_any_event(documented, file, harm):
    whole = file.fill().path.read_bytes()
    for version in range(1, 16):
        file.path.write_bytes(whole)
        file.sql(harm + " WHERE originator_version = ?", version)
        with pytest.raises(ValueError, match=r"is missing|is broken"):
            documented["seals_of"](file.path)
