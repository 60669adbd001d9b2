import pytest

from index_ledger.reading import Known
from tests.reading.support import MON
from tests.support import cli, write_files


def closes(*cells, separator=",", header="close"):
    rows = [("date", "security", header), *((MON, f"S{n}", f'"{cell}"') for n, cell in enumerate(cells))]
    return "\n".join(map(separator.join, rows))


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1.234", "12"], ["1.234", "12"]),
        (",", ["1,234.5", "1,234", "1,234,567"], ["1234.5", "1234", "1234567"]),
        (",", ["12,5", "1,234", "1.234"], ["12.5", "1.234", "1234"]),
        (",", ["0,125", "1,250"], ["0.125", "1.250"]),
        (",", ["$0,125", "$1,250"], ["0.125", "1.250"]),
        (";", ["12,340"], ["12.340"]),
        (";", ["12.340"], ["12.340"]),
        (";", ["1.234,5", "1.234"], ["1234.5", "1234"]),
        (";", ["1,234.5", "1,234"], ["1234.5", "1234"]),
        ("\t", ["1 234,5", "1\xa0234", "1\u202f234\u202f567,25"], ["1234.5", "1234", "1234567.25"]),
        (",", ["1'234.5", "12,34,567.5"], ["1234.5", "1234567.5"]),
        (",", [".5", "5.", "+5", " 5 ", "５．５"], ["0.5", "5", "5", "5", "5.5"]),
        (",", ["1.2e3", "1.5E-2", "1e+00"], ["1200", "0.015", "1"]),
        (",", ["€12.5", "12.5 EUR", "NT$1,200.5", "лв.12", "12.5 лв."], ["12.5", "12.5", "1200.5", "12", "12.5"]),
    ],
)
def test_a_column_is_read_by_all_its_cells(read, separator, cells, expected):
    assert read(closes(*cells, separator=separator)).column("close") == expected


@pytest.mark.parametrize("mark", ["-", "---", " ----", ".", "null", "N/A", "#N/A", "n.a.", "NaN", "—", ""])
def test_a_mark_for_no_value_is_no_trade(read, mark):
    assert read(closes("10.5", mark)).prices == [(MON, "S0", "10.5")]


@pytest.mark.parametrize(
    "cell",
    ["-5", "(5)", "5%", "1.2M", "12,34.5", "1.2.3", "about 5", "inf", "#REF!", "10²", "5 GBp", "1e999", "9" * 30],
)
def test_what_is_no_price_is_refused_at_its_row(read, cell):
    (fault,) = read(closes("10.5", cell)).report.faults
    assert (fault.row, fault.column) == (3, "close")


@pytest.mark.parametrize(
    ("separator", "cells", "row"),
    [(",", ["12", "1,234"], 3), ("\t", ["12,340"], 2), (",", ["12.5", "12,5"], 3), (";", ["12.5", "12,340"], 3)],
)
def test_a_mark_that_could_mean_two_things_is_refused(read, separator, cells, row):
    (fault,) = read(closes(*cells, separator=separator)).report.faults
    assert fault.row == row and "--decimal" in fault.message


def test_the_option_settles_the_mark_and_a_cell_against_it_is_refused(read):
    assert read(closes("1,234"), decimal=".").column("close") == ["1234"]
    assert read(closes("1,234", "1.234"), decimal="comma").column("close") == ["1.234", "1234"]
    assert "'12.5' is not a number with the decimal comma" in read(closes("12.5"), decimal=",").faults


def test_other_columns_show_the_mark_even_if_they_are_not_read(read):
    assert read(f"date\tsecurity\thigh\tclose\n{MON}\tA\t1.300,5\t1.234").column("close") == ["1234"]
    assert read(f"date\tsecurity\thigh\tclose\n{MON}\tA\t1300.5\t1,234").column("close") == ["1234"]
    assert read(f"date;security;close;volume\n{MON};A;12,340;1.500").tuples("close", "volume") == [("12.340", "1500")]


def test_the_only_cell_that_shows_the_mark_may_come_last_in_a_long_file(read):
    cells = ["1.234"] * 30_000 + ["12,5"]
    assert set(read(closes(*cells, separator="|")).column("close")) == {"1234", "12.5"}


def test_shares_have_no_decimals_to_mistake_for_thousands(read):
    assert read(f'date,security,shares\n{MON},A,"450,000"', "shares.csv").column("shares") == ["450000"]
    for cell in ("450.000", "450,000"):
        assert "--decimal" in read(f"date;security;shares\n{MON};A;{cell}", "shares.csv").faults


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Free Float", ["35%", "0.4", "12.5 %"], ["0.35", "0.4", "0.125"]),
        ("Free Float (%)", ["35", "0.5", "40%"], ["0.35", "0.005", "0.40"]),
        ("Flottant %", ["35,5"], ["0.355"]),
    ],
)
def test_percentages(read, header, cells, expected):
    assert read(closes(*cells, header=header), "free_float.csv").column("free_float") == expected


def test_a_bare_35_is_no_fraction_and_fractions_under_a_percent_sign_are_pointed_out(read):
    assert "0.35 or 35%" in read(closes("35", header="free_float"), "free_float.csv").faults
    found = read(closes("0.35", header="Free float (%)"), "free_float.csv")
    assert found.column("free_float") == ["0.35"] and "read as fractions" in found.warnings


def test_a_scale_in_the_header_or_under_it_is_applied(read):
    assert read(closes("1.5", header="Shares (millions)"), "shares.csv").column("shares") == ["1500000"]
    assert read(f"date,security,shares\n,,'000\n{MON},A,25", "shares.csv").column("shares") == ["25000"]
    assert read(f"date,security,close,Vol.\n{MON},A,1,45.6K").column("volume") == ["45600"]


def test_a_number_that_a_spreadsheet_rounded_is_pointed_out(read):
    assert "lost digits" in read(closes("1.23457E+11", header="shares"), "shares.csv").warnings


def test_a_sign_that_is_not_the_securitys_is_dropped_with_a_warning(read):
    in_euros = Known(currency_of=lambda code: "EUR")
    assert not read(closes("€5"), known=in_euros).warnings
    assert "row 3, column close: the sign $ is dropped" in read(closes("€5", "$5"), known=in_euros).warnings
    assert "the sign USD" in read(f"date,security,close,currency\n{MON},A,5,USD", known=in_euros).warnings
    assert "the sign USD" in read(closes("5", header="Close (USD)"), known=in_euros).warnings


def test_signs_are_checked_against_what_the_same_import_says(tmp_path):
    folder = write_files(
        tmp_path / "in",
        indices=f'[IX]\nrulebook = "psi20"\nbase_date = {MON}\nbase_value = 1000',
        securities="security,currency\nS0,USD",
        prices=closes("$5", "$6"),
    )
    warnings = cli("import", tmp_path / "ledger.db", folder).err
    assert "S1 is quoted in EUR" in warnings and "S0 is quoted" not in warnings
