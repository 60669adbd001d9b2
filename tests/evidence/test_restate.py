from decimal import Decimal

import pytest

from index_ledger import IndexStopped, Refused
from tests.engine.small import FRI, MON, THU, TUE, WED, small
from tests.support import cli

# The levels are 20 x A + 800, since B stays at 20.
CLOSES = f"{TUE},A,11 {WED},A,12 {THU},A,13"


def market(tmp_path, settings="", **files):
    settings = f'variants = ["price"]\n{settings}'
    return small(tmp_path, "cap-weighted", days=(TUE, WED, THU), closes=CLOSES, settings=settings, **files)


def set_close(ledger, date, code, close, reason="Vendor's notice"):
    return ledger.correct_facts([("prices", {"date": date, "security": code, "close": close})], reason=reason)


def published(ledger, **options):
    return [row["level"] for row in ledger.facts("published", **options)]


def test_publish_fixes_the_rounded_levels_once(tmp_path):
    ledger = market(tmp_path, "decimals = 1")

    assert ledger.publish("IX", through=TUE, dry_run=True).entry is None
    assert ledger.publish("IX", through=TUE).changes == {"published": {"recorded": 2}}
    set_close(ledger, TUE, "A", "11.5")
    later = ledger.publish("IX")
    assert published(ledger) == ["1000.0", "1020.0", "1040.0", "1060.0"]
    assert "stay until `restate`: 1, on 2024-01-02" in str(later.warnings[0])
    assert ledger.publish("IX").entry is None


def test_publish_takes_every_series_unless_one_is_named(tmp_path):
    ledger = small(tmp_path, "psi20", settings='currencies = ["USD"]', fx=f"date,base,quote,rate\n{MON},EUR,USD,2")

    assert ledger.publish("IX", variant="net", currency="usd").changes["published"]["recorded"] == 2
    assert ledger.publish("IX").changes["published"]["recorded"] == 2 * 3 * 2 - 2


def test_a_sector_too_small_to_publish_is_left_out(tmp_path):
    sector = f'[BANKS]\nparent = "IX"\nwhere = {{ industry = "Banks" }}\nbase_date = {MON}\nbase_value = 100'
    ledger = small(tmp_path, "tunindex", settings=sector, securities="security,industry\nA,Banks")
    recorded = ledger.publish("BANKS")

    assert recorded.entry is None
    assert "does not publish BANKS" in str(recorded.warnings[0])


def test_there_must_be_something_to_publish_or_restate(tmp_path):
    ledger = market(tmp_path)
    with pytest.raises(Refused, match="no level to publish by 2023-12-29"):
        ledger.publish("IX", through="2023-12-29")
    with pytest.raises(Refused, match="no published level to restate"):
        ledger.restate("IX", reason="Why")


def test_each_correcting_entry_has_its_part_of_each_level(tmp_path):
    ledger = market(tmp_path)
    ledger.publish("IX")
    set_close(ledger, TUE, "A", "11.51", "Typing error")
    ledger.import_([{"date": FRI, "security": "A", "close": "14"}], table="prices")
    set_close(ledger, TUE, "B", "20.255", "A missed trade")
    result = ledger.restate("IX", reason="Two wrong closes")

    # Each correction is worth 10.2 points. B's close is carried, so it reaches the later days too.
    assert [(str(row.date), row.old, row.new) for row in result.levels] == [
        (TUE, 1020, Decimal("1040.40")),
        (WED, 1040, Decimal("1050.20")),
        (THU, 1060, Decimal("1070.20")),
    ]
    assert (result.levels[0].difference_bp, result.levels[0].by_entry) == (200, {3: 100, 5: 100})
    assert result.levels[1].by_entry == {5: Decimal("98.076923")}
    assert [(cause.entry, cause.reason, cause.levels) for cause in result.causes] == [
        (3, "Typing error", 1),
        (5, "A missed trade", 3),
    ]
    assert published(ledger) == ["1000.00", "1040.40", "1050.20", "1070.20"]
    assert published(ledger, known_at=5) == ["1000.00", "1020.00", "1040.00", "1060.00"]
    assert ledger.restate("IX", reason="Again").recorded.entry is None


def test_changes_below_the_threshold_stay_until_they_add_up_to_it(tmp_path):
    ledger = market(tmp_path, "materiality_bp = 10")
    ledger.publish("IX")
    set_close(ledger, TUE, "A", "11.0255")
    first = ledger.restate("IX", reason="Five basis points")
    assert (first.recorded.entry, first.immaterial) == (None, 1)

    set_close(ledger, TUE, "A", "11.051")
    (level,) = ledger.restate("IX", reason="Ten in all").levels
    assert (level.difference_bp, level.by_entry, level.other_bp) == (10, {3: 5, 4: 5}, 0)


def test_imported_levels_keep_their_rounding_and_owe_their_own_error_to_no_entry(tmp_path):
    rows = f"date,level,divisor\n{MON},1000,50\n{TUE},1020.0004,\n{WED},1050.5,49.0\n2023-12-01,900,"
    ledger = market(tmp_path, published=rows)
    result = ledger.restate("IX", reason="Wrong levels")

    assert [(str(row.new), row.by_entry) for row in result.levels] == [("1020.0000", {}), ("1040.00", {})]
    assert result.levels[1].other_bp == result.levels[1].difference_bp
    assert [row.get("divisor") for row in ledger.facts("published")] == [None, "50", None, "50.0"]
    assert not result.recorded.warnings


def test_an_index_that_stops_among_its_published_levels_is_not_restated(tmp_path):
    ledger = market(tmp_path)
    ledger.publish("IX")
    dividend = {"date": WED, "security": "A", "action": "dividend"}
    ledger.correct_facts([("actions", dividend | {"amount": "50"})], reason="In cents")
    with pytest.raises(IndexStopped, match="correct that first"):
        ledger.restate("IX", reason="Too early")

    ledger.correct_facts([("actions", dividend | {"amount": "0.5"})], reason="In euros")
    set_close(ledger, WED, "A", "12.52")
    assert [row.by_entry for row in ledger.restate("IX", reason="Now").levels] == [{5: 100}]


def test_the_notice_is_printed_and_written_and_a_dry_run_records_nothing(tmp_path):
    ledger, notice = market(tmp_path), tmp_path / "notice.txt"
    assert cli("publish", ledger.name, "IX").status == 0
    beforehand = cli(
        "correct",
        ledger.name,
        "prices",
        f"date={TUE}",
        "security=A",
        "close=11.51",
        "--reason",
        "Typo",
        "--dry-run",
        "--format",
        "csv",
    ).rows
    set_close(ledger, TUE, "A", "11.51", "Typo")

    draft = cli("restate", ledger.name, "IX", "--reason", "Why", "--dry-run", "--format", "csv").rows
    assert [(row["date"], row["old"], row["new"], row["entry_3_bp"]) for row in draft] == [
        (TUE, "1020.00", "1030.20", "100.000000")
    ]
    assert Decimal(beforehand[0]["difference_bp"]) == Decimal(draft[0]["difference_bp"])
    assert cli("restate", ledger.name, "IX", "--reason", "Why", "-o", tmp_path / "no" / "notice.txt").status == 2
    assert cli("restate", ledger.name, "IX", "--reason", "Why", "-o", ledger.name).status == 2
    assert len(ledger.log()) == 3

    done = cli("restate", ledger.name, "IX", "--reason", "Why", "-o", notice)
    assert done.status == 0
    assert f"as entry 4, with the seal {ledger.log()[-1].hash}" in done.out
    assert cli("restate", ledger.name, "IX", "--reason", "Nothing left", "-o", notice).status == 0
    assert notice.read_text() == done.out


def test_the_impact_of_an_entry_is_what_it_moved_when_it_came(tmp_path):
    ledger = market(tmp_path)
    set_close(ledger, TUE, "A", "11.51")
    set_close(ledger, TUE, "A", "15")
    ledger.publish("IX")

    (moved,) = ledger.impact(2)
    assert (moved.index, moved.days, moved.old, moved.new, moved.difference_bp) == (
        "IX",
        1,
        1020,
        Decimal("1030.2"),
        100,
    )
    assert [(row.days, row.old) for row in ledger.impact(1)] == [(4, None)]
    assert ledger.impact(4) == []
    assert "1030.20" in cli("log", ledger.name, 2).out
    assert cli("log", ledger.name, 2, "--impact", "--format", "csv").rows[0]["difference_bp"] == "100"
