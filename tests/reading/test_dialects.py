import datetime as dt
import random
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from index_ledger import Ledger
from ledger.tables import TABLES
from tests.random_markets import RandomMarket, load
from tests.reading.dialects import FORMS, saved
from tests.reading.support import read_all, save

CODES = st.sampled_from(["AAA", "NA", "007310", "3105", "BRK.B", "1E5", "LOW", "K", "TOTAL", "00679B"])
DAYS = st.dates(dt.date(2012, 1, 1), dt.date(2030, 1, 1)).map(str)
FIGURES = st.builds(
    lambda digits, places: f"{Decimal(digits).scaleb(-places):f}", st.integers(1, 10**9), st.integers(0, 4)
)
WHOLE = st.integers(1, 10**11).map(str)
FRACTIONS = st.integers(1, 1000).map(lambda n: str(Decimal(n) / 1000))
CELLS = {
    "prices": {"close": FIGURES, "volume": WHOLE | st.just("")},
    "shares": {"shares": WHOLE},
    "free_float": {"free_float": FRACTIONS, "announced": DAYS | st.just("")},
    "composition": {"change": st.just("add"), "shares": WHOLE, "free_float": FRACTIONS, "cap_factor": FIGURES},
}
TABLES_OF_ROWS = st.one_of(
    st.tuples(
        st.just(table),
        st.lists(st.fixed_dictionaries({"date": DAYS, "security": CODES} | cells), min_size=1, max_size=8),
    )
    for table, cells in CELLS.items()
)


def meant(table, rows):
    def value(name, cell):
        return f"{Decimal(cell).normalize():f}" if TABLES[table].kind(name).is_numeric else cell

    return sorted(sorted((name, value(name, cell)) for name, cell in row.items() if cell) for row in rows)


@settings(max_examples=250)
@given(TABLES_OF_ROWS, st.integers(), st.sampled_from(["text"] * 8 + ["aligned", "json", "jsonl"]))
def test_a_table_saved_in_any_dialect_reads_back_or_is_refused_with_the_option_to_use(
    tmp_path_factory, drawn, seed, form
):
    table, rows = drawn
    found = read_all(save(tmp_path_factory.getbasetemp(), *saved(random.Random(seed), table, rows, form)))
    # Only a few short years can leave a doubt, as in 15.03.22 and 15.03.23.
    if "short year could stand first or last" not in found.faults:
        assert meant(table, found.facts) == meant(table, rows)


@pytest.mark.parametrize("form", FORMS)
def test_a_market_saved_in_any_form_gives_the_same_levels_and_no_second_entry(tmp_path, form):
    rng = random.Random(form)
    tables = RandomMarket(rng).run(12).tables
    clean = load(tmp_path / "clean", "psi20", tables)
    for table, rows in tables.items():
        save(tmp_path / "saved", *saved(rng, table, rows, form))
    other = Ledger(tmp_path / "other.db")
    other.import_(tmp_path / "saved", clean.facts("indices"))
    assert len(clean.levels("IX")) == 12
    assert other.levels("IX") == clean.levels("IX")
    assert clean.import_(tmp_path / "saved").entry is None
