from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.batch import from_runs, pack, places_with, to_runs, unpack

CELL = st.text("ab,", max_size=2)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@seeded
@given(st.lists(CELL, min_size=1, max_size=8), CELL)
def test_a_packed_column_has_the_same_cells_in_the_same_places(cells, sought):
    assert unpack(pack(cells)) == cells
    assert places_with(pack(cells), sought) == [place for place, cell in enumerate(cells) if cell == sought]


@seeded
@given(st.lists(st.integers(0, 5), max_size=12))
def test_runs_give_their_numbers_back(numbers):
    assert from_runs(to_runs(numbers)) == numbers
