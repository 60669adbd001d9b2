import datetime as dt
import hashlib

import pytest

from index_ledger import BadInput, Ledger, Refused
from tests.engine.small import MON, TUE, assert_levels, small
from tests.support import cli, write_files

DEFINITION = f'[IX]\nrulebook = "psi20"\nbase_date = {MON}\nbase_value = 1000\n'


def faults_of(tmp_path, **files):
    with pytest.raises(BadInput) as refusal:
        Ledger(tmp_path / "ledger.db").import_(write_files(tmp_path / "in", **files))
    assert not list(tmp_path.glob("ledger.db*"))
    return refusal.value.faults


def test_all_faults_are_listed_in_one_pass_with_file_row_and_column(tmp_path):
    faults = faults_of(
        tmp_path,
        indices=DEFINITION + "tax_rat = 0.25",
        prices=f"date,security,close\n{MON},A,-1\n{MON},B,20\n{MON},B,21\n2024-02-30,C,1\n{MON},,1",
        actions=f"date,security,action,new,old\n{TUE},A,spilt,2,1\n{TUE},B,split,0,1\n{TUE},C,split,2,",
        fx=f"date,base,quote\n{MON},EUR,USD",
    )
    found = {(fault.file, fault.row, fault.column): fault.message for fault in faults}
    assert "did you mean tax_rate?" in found["indices.toml", 5, ""]
    assert "expected a number that is not negative, found '-1'" in found["prices.csv", 2, "close"]
    assert "contradicts '20' in prices.csv row 3" in found["prices.csv", 4, "close"]
    assert "expected a date" in found["prices.csv", 5, "date"]
    assert "an empty cell" in found["prices.csv", 6, "security"]
    assert "did you mean split?" in found["actions.csv", 2, "action"]
    assert "above zero" in found["actions.csv", 3, "new"]
    assert "a split needs its old" in found["actions.csv", 4, "old"]
    assert any(fault.file == "fx.csv" and "rate" in str(fault) for fault in faults)


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ('rights = "value-only"', "did you mean value_only?"),
        ("tax_rate = 25", "a fraction from 0 to 1"),
        ("tax_rate = nan", "a fraction from 0 to 1"),
        ('rights_added_if_fungible = "false"', "true or false"),
        ('currencies = "USD"', "a list in square brackets"),
        ('currency = "euro"', "three capital letters"),
        ("divisor = 5", "either this or base_value"),
        ("free_float = 0.5", "a table of settings"),
        ("free_float.bnad = 0.1", "did you mean band?"),
        ("intraday.interval = 1.9", "a whole number"),
        ('where = { industry = "X" }', "needs a parent"),
        ('members_of = "IX"', "a circle"),
        ('weighting = "equal"', "needs adjusts"),
        (f'[[IX.amendments]]\ndate = {TUE}\nweighting = "price"', "cannot change from a date"),
        ("[[IX.amendments]]\ntax_rate = 0.1", "expected a date"),
        (f'[S]\nparent = "XI"\nbase_date = {MON}\nbase_value = 1', "no index XI is defined"),
        (f'[S]\nparent = "IX"\nbase_date = {MON}\nbase_value = 1\ntax_rate = 0.1', "takes this from its parent"),
        (f'[S]\nrulebook = "psi-20"\nbase_date = {MON}\nbase_value = 1', "did you mean psi20?"),
        (f'[S]\nrulebook = "cap-weighted"\nbase_date = {MON}\nbase_value = 1', "S.currency: this setting is missing"),
        ('[S]\nrulebook = "psi20"\nbase_value = 1', "S.base_date: this setting is missing"),
        (f'[S]\nrulebook = "sofix"\nbase_date = {MON}\nbase_value = {{ net = 1 }}', "expected one of price"),
        ("rulebook = psi20", "not valid TOML"),
    ],
)
def test_a_faulty_definition_is_refused(tmp_path, settings, says):
    assert says in "\n".join(map(str, faults_of(tmp_path, indices=DEFINITION + settings)))


@pytest.mark.parametrize(
    ("table", "text", "column"),
    [
        ("actions", f"date,security,action,new,old,amount\n{TUE},A,split,2,1,5", "amount"),
        ("actions", f"date,security,action,new,old\n{TUE},A,merger,2,1", "other"),
        ("actions", f"date,security,action,new,amount\n{TUE},A,capital_repayment,2,1", "old"),
        ("actions", f"date,security,action,price\n{TUE},A,reference_price,0", "price"),
        ("composition", f"date,index,security,change\n{TUE},IX,,add", "security"),
        ("composition", f"date,index,security,change,price\n{TUE},IX,A,add,5", "price"),
        ("composition", f"date,security,change\n{TUE},A,add", "index"),
        ("fx", f"date,base,quote,rate\n{TUE},EUR,EUR,2", "quote"),
        ("shares", f"date,security,shares\n{TUE},A,0", "shares"),
    ],
)
def test_a_row_whose_cells_do_not_fit_together_is_refused(tmp_path, table, text, column):
    assert [fault.column for fault in faults_of(tmp_path, **{table: text})] == [column]


def test_a_row_in_force_is_skipped_and_one_that_contradicts_is_refused_with_the_rest(tmp_path):
    ledger = small(tmp_path, "psi20")
    again = write_files(tmp_path / "again", prices=f"date,security,close\n{MON},A,10.000\n{MON},A,10")
    assert ledger.import_(again).entry is None
    outcome = cli("import", ledger.name, write_files(again, prices=f"date,security,close\n{TUE},B,21\n{MON},A,11"))
    assert outcome.status == 2
    assert "prices.csv, row 3, column close" in outcome.err and "entry 1, prices.csv row 2" in outcome.err
    assert "use `correct`" in outcome.err
    assert len(ledger.log()) == 1


def test_a_later_import_fills_in_details_but_not_terms(tmp_path):
    ledger = small(tmp_path, "psi20", decided=f"{TUE},IX,A,remove,,,,")
    ledger.import_([{"date": MON, "security": "A", "close": "10", "volume": "7"}], table="prices")
    assert ledger.facts("prices", security="A") == [{"date": MON, "security": "A", "close": "10", "volume": "7"}]
    with pytest.raises(BadInput, match="contradicts an empty cell"):
        ledger.import_([{"date": TUE, "security": "A", "change": "remove", "price": "0"}], table="composition")


def test_a_published_level_without_variant_or_currency_is_the_indexs_own(tmp_path):
    ledger = small(tmp_path, "psi20", published=f"date,level\n{MON},1000.00")
    spelt_out = {"date": MON, "variant": "price", "currency": "EUR"}
    assert ledger.import_([spelt_out | {"level": "1000"}], table="published").entry is None
    ledger.correct_facts([("published", spelt_out | {"level": "999"})], reason="Misprint")
    assert [fact["level"] for fact in ledger.facts("published")] == ["999"]


def test_a_close_of_zero_is_no_trade_with_a_warning(tmp_path):
    ledger = small(tmp_path, "psi20")
    outcome = cli("import", ledger.name, write_files(tmp_path / "in", prices=f"date,security,close\n{TUE},A,0.00"))
    assert outcome.status == 0 and "prices.csv, row 2, column close: a close of zero is read as no trade" in outcome.err
    assert_levels(ledger, 1000)


@pytest.mark.parametrize(("code", "how"), [("a", "case"), ("00A", "leading zeros")])
def test_a_code_that_looks_like_a_known_one_is_pointed_out(tmp_path, code, how):
    result = small(tmp_path, "psi20").import_([{"date": TUE, "security": code, "close": "1"}], table="prices")
    assert any(f"{code} differs from A only by {how}" in warning.message for warning in result.warnings)


def test_trades_of_one_instant_are_all_kept_and_importing_them_again_makes_no_entry(tmp_path):
    ledger = small(tmp_path, "psi20", trades=f"time,security,price\n{TUE}T09:00:00,A,10\n{TUE}T09:00:00,A,10")
    assert [fact.get("ref") for fact in ledger.facts("trades")] == [None, "#2"]
    assert ledger.import_(tmp_path / "market").entry is None


def test_an_entry_says_who_when_why_and_from_which_file(tmp_path):
    file = write_files(tmp_path, prices=f"date,security,close\n{MON},A,10\n{MON},B,20") / "prices.csv"
    before = dt.datetime.now(dt.UTC)
    cli(
        "import",
        tmp_path / "l.db",
        file,
        "--by",
        "desk",
        "--reason",
        "First load",
        "--received",
        "2024-01-01T19:00+01:00",
    )
    (entry,) = Ledger(tmp_path / "l.db").log()
    assert (entry.by, entry.reason, entry.files) == ("desk", "First load", "prices.csv")
    assert entry.sha256 == hashlib.sha256(file.read_bytes()).hexdigest()
    assert entry.received_at == dt.datetime(2024, 1, 1, 18, tzinfo=dt.UTC) and entry.recorded_at >= before
    assert [(row["security"], row["row"]) for row in cli("log", tmp_path / "l.db", 1, "--format", "csv").rows] == [
        ("A", "2"),
        ("B", "3"),
    ]


def test_a_known_at_time_is_compared_with_the_time_received(tmp_path):
    ledger = Ledger(tmp_path / "ledger.db")
    for day in (MON, TUE):
        ledger.import_([{"date": day, "security": "A", "close": "1"}], table="prices", received=f"{day}T18:00:00")
    assert [len(ledger.log(known_at=at)) for at in (MON, f"{TUE}T17:59:59", f"{TUE}T18:00:00", TUE, 1)] == [
        1,
        1,
        2,
        2,
        1,
    ]
    for known_at, says in (("2023-12-31", "nothing was known"), (3, "no entry 3"), ("soon", "expected a date")):
        with pytest.raises(Refused, match=says):
            ledger.log(known_at=known_at)
    for received, says in ((MON, "before that of entry 2"), ("2999-01-01", "in the future")):
        with pytest.raises(Refused, match=says):
            ledger.import_([{"date": MON, "security": "B", "close": "1"}], table="prices", received=received)


def test_a_dry_run_and_a_mistyped_path_create_no_file(tmp_path):
    folder = write_files(tmp_path / "in", prices=f"date,security,close\n{MON},A,10")
    path = tmp_path / "ledger.db"
    assert "Dry run" in cli("import", path, folder, "--dry-run").out
    for command in (["levels", path, "IX"], ["log", path], ["verify", path], ["rebuild", path]):
        outcome = cli(*command)
        assert outcome.status == 2 and "there is no ledger" in outcome.err
    assert cli("correct", path, folder, "--reason", "x").status == 2
    assert cli("import", tmp_path / "nowhere" / "ledger.db", folder).status == 2
    assert [found.name for found in tmp_path.iterdir()] == ["in"]


def test_a_data_file_named_as_the_ledger_is_left_alone(tmp_path):
    file = write_files(tmp_path, prices=f"date,security,close\n{MON},A,10") / "prices.csv"
    text = file.read_text()
    assert cli("import", file, file).status == 2
    assert file.read_text() == text
