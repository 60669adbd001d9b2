import random
import zipfile

import formulas
import openpyxl
import pytest

from index_ledger import Refused
from index_ledger.evidence import workbook
from tests.engine.small import MON, THU, TUE, WED, small
from tests.random_markets import BOOKS, RandomMarket, load
from tests.support import cli


def column(sheet, heading):
    (cells,) = [cells for cells in sheet.iter_cols() if cells[0].value == heading]
    return cells[1:]


def recalculated(path, change=None):
    """The column `level`, by an engine that is not ours. Saving with openpyxl drops the results that we stored."""
    book = openpyxl.load_workbook(path)
    if change:
        change(book)
    book.save(bare := path.with_name("bare.xlsx"))
    results = formulas.ExcelModel().loads(str(bare)).finish().calculate()
    return [results[f"'[bare.xlsx]LEVELS'!{cell.coordinate}"].value[0, 0] for cell in column(book["Levels"], "level")]


def floats(levels):
    return pytest.approx([float(level.level) for level in levels], rel=1e-11)


# One series of each book, so that between them every variant, a second currency and a sector are met.
SERIES = {
    "psi20": {"variant": "net", "currency": "USD"},
    "tunindex": {"index": "PART:A"},
    "alternext": {"variant": "gross", "start": "2024-01-03"},
    "tpex-cap": {"variant": "gross"},
}


@pytest.mark.parametrize("book", BOOKS)
def test_an_independent_engine_gets_the_ledgers_levels(tmp_path, book):
    ledger = load(tmp_path, book, RandomMarket(random.Random(book), size=6).run(4).tables)
    levels = ledger.workbook(**{"index": "IX"} | SERIES.get(book, {}), output=tmp_path / "audit.xlsx")

    assert len(levels) >= 3
    assert recalculated(tmp_path / "audit.xlsx") == floats(levels)


@pytest.mark.parametrize("book", ["psi20", "tunindex", "sofix", "tpex-factor"])
def test_a_price_changed_in_the_workbook_has_the_effect_of_a_correction(tmp_path, book):
    actions = f"date,security,action,new,old,price,amount\n{WED},A,rights,1,4,5,\n{WED},A,dividend,,,,0.5"
    closes = f"{TUE},A,11 {TUE},B,21 {WED},B,22 {THU},A,9"
    ledger = small(tmp_path, book, days=(TUE, WED, THU), closes=closes, actions=actions)
    ledger.workbook("IX", tmp_path / "audit.xlsx")

    def retype(book):
        (cell,) = [cell for cell in column(book["Members"], "price") if cell.value == 11]
        cell.value = 14

    ledger.correct_facts([("prices", {"date": TUE, "security": "A", "close": "14"})], reason="The same change")
    assert recalculated(tmp_path / "audit.xlsx", retype) == floats(ledger.levels("IX"))


def test_users_text_is_never_a_formula_and_negative_numbers_are_numbers(tmp_path):
    codes = ["=1+1", "{=A1}", "<r><t>x</r>", "https://example.org"]
    prices = "\n".join(f"{day},{code},10" for day in (MON, TUE) for code in codes)
    ledger = small(
        tmp_path,
        "price-weighted",
        prices=f"date,security,close\n{prices}",
        composition="date,security\n" + "\n".join(f"{MON},{code}" for code in codes),
        actions=f"date,security,action,amount,note\n{TUE},=1+1,special_dividend,1,=HYPERLINK(A1)",
    )
    ledger.workbook("IX", tmp_path / "audit.xlsx")

    book = openpyxl.load_workbook(tmp_path / "audit.xlsx")
    assert {(cell.value, cell.data_type) for cell in column(book["Members"], "security")} == {(c, "s") for c in codes}
    assert [(cell.value, cell.data_type) for cell in column(book["Adjustments"], "remark")] == [("=HYPERLINK(A1)", "s")]
    stored = openpyxl.load_workbook(tmp_path / "audit.xlsx", data_only=True)
    assert column(stored["Adjustments"], "change in capitalisation")[0].value == -1
    with zipfile.ZipFile(tmp_path / "audit.xlsx") as archive:
        assert not any(b"<hyperlink" in archive.read(name) for name in archive.namelist())


def test_too_many_rows_are_refused_before_anything_is_written(tmp_path, monkeypatch):
    ledger = small(tmp_path, "cap-weighted", days=(TUE, WED, THU))
    monkeypatch.setattr(workbook, "MOST_ROWS", 6)

    with pytest.raises(Refused, match="these 4 days need 8"):
        ledger.workbook("IX", tmp_path / "audit.xlsx")
    assert not list(tmp_path.glob("*audit*"))
    assert [str(level.date) for level in ledger.workbook("IX", tmp_path / "audit.xlsx", start=WED)] == [TUE, WED, THU]


def test_the_command_refuses_what_it_cannot_write_and_says_where_an_index_stops(tmp_path):
    ledger = small(tmp_path, "cap-weighted", days=(TUE, WED), decided=f"{WED},IX,UNKNOWN,add,5,1,,")

    assert cli("workbook", ledger.name, "IX", "-o", ledger.name).status == 2
    assert "folder does not exist" in cli("workbook", ledger.name, "IX", "-o", tmp_path / "no" / "a.xlsx").err
    assert cli("workbook", ledger.name, "IX", "-o", tmp_path / "a.xlsx", "--to", "2023-01-01").status == 2
    assert cli("workbook", ledger.name, "IX", "-o", tmp_path / "a.xlsx", "--to", TUE).status == 0
    first = (tmp_path / "a.xlsx").read_bytes()
    stopped = cli("workbook", ledger.name, "IX", "-o", tmp_path / "a.xlsx")
    assert (stopped.status, "UNKNOWN" in stopped.err) == (1, True)
    assert (tmp_path / "a.xlsx").read_bytes() == first


@pytest.mark.parametrize(
    "settings",
    [
        "base_value = { price = 1000, gross = 2500 }",
        f'amendments = [{{ date = {WED}, reinvest = "at_open" }}, {{ date = {THU}, reinvest = "at_close" }}]',
    ],
)
def test_a_total_return_index_with_its_own_base_or_an_amended_method_is_re_performed(tmp_path, settings):
    actions = "date,security,action,amount\n" + "\n".join(f"{day},A,dividend,1" for day in (TUE, WED, THU))
    closes = f"{TUE},B,21 {WED},B,23 {THU},B,22"
    ledger = small(tmp_path, "psi20", days=(TUE, WED, THU), closes=closes, actions=actions, settings=settings)
    levels = ledger.workbook("IX", tmp_path / "audit.xlsx", variant="gross")

    assert recalculated(tmp_path / "audit.xlsx") == floats(levels)
    for level in levels:
        assert ledger.explain("IX", level.date, variant="gross").steps[-1].result == level.level
