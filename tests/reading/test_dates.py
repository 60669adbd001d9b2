import pytest

from index_ledger import Refused
from tests.reading.support import MON


def dated(*cells):
    return "\n".join(["date;security;close", *(f"{cell};S{n};1" for n, cell in enumerate(cells))])


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-05-06", "2024-5-6", "2024/05/06", "2024.05.06", "20240506", "20240506.0", '="2024-05-06"'),
        *("2024-05-06T17:35:00", "2024-05-06 00:00:00-04:00", "2024-05-06T00:00:00.000Z", "1714953600000"),
        *("6 May 2024", "May 6, 2024", "06-May-24", "06MAY2024", "Monday, May 6th, 2024", "2024-May-06"),
        *("6 mai 2024", "lundi 6 mai 2024", "6 de maio de 2024", "6 май 2024 г.", "2024年5月6日"),
        *("45418", "45418.75", "113/05/06", "1130506", "113年05月06日", "民國113年5月6日", "２０２４/０５/０６"),
    ],
)
def test_a_date_that_can_mean_only_one_day(read, cell):
    assert read(dated(cell)).column("date") == ["2024-05-06"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01/02/2024", "13/02/2024"], ["2024-02-01", "2024-02-13"]),
        (["1/2/2024 4:00 PM", "1/13/2024 4:00 PM"], ["2024-01-02", "2024-01-13"]),
        (["01.02.24", "13.02.24"], ["2024-02-01", "2024-02-13"]),
        (["12/31/99", "1/3/00"], ["1999-12-31", "2000-01-03"]),
        (["01022024", "13022024"], ["2024-02-01", "2024-02-13"]),
        (["99/12/31", "100/01/03"], ["2010-12-31", "2011-01-03"]),
        (["01/01/2024", "02/02/2024"], ["2024-01-01", "2024-02-02"]),
    ],
)
def test_the_order_is_decided_by_the_whole_column(read, cells, expected):
    assert read(dated(*cells)).column("date") == expected


def test_the_only_date_that_shows_the_order_may_come_last_in_a_long_file(read):
    assert set(read(dated(*["01/02/2024"] * 20_000, "01/13/2024")).column("date")) == {"2024-01-02", "2024-01-13"}


def test_a_files_columns_of_dates_share_their_order(read):
    text = "date,security,free_float,announced\n01/02/2024,A,0.5,25/01/2024"
    assert read(text, "free_float.csv").tuples("date", "announced") == [("2024-02-01", "2024-01-25")]


@pytest.mark.parametrize(
    ("cells", "says"),
    [
        (["01/02/2024", "02/02/2024"], "day and month could be swapped in every row"),
        (["01.02.2024"], "day and month could be swapped in every row"),
        (["13/01/2024", "01/14/2024"], "has the month first, but '13/01/2024' in row 2 has the day first"),
        (["24/05/06", "24/05/07"], "could stand first or last"),
        (["99/05/06"], "roc"),
        (["240506"], "short year"),
    ],
)
def test_dates_that_could_mean_two_things_are_refused(read, cells, says):
    faults = read(dated(*cells)).faults
    assert says in faults and "--date-format" in faults


@pytest.mark.parametrize(
    ("cell", "date_format", "expected"),
    [
        ("01/02/2024", "%d/%m/%Y", "2024-02-01"),
        ("01/02/2024", "MM/DD/YYYY", "2024-01-02"),
        ("01/02/2024 17:30", "%m/%d/%Y %H:%M", "2024-01-02"),
        ("01/02/03", "%y/%m/%d", "2001-02-03"),
        ("240506", "%y%m%d", "2024-05-06"),
        ("99/05/06", "roc", "2010-05-06"),
        ("2024-01-02", "%d/%m/%Y", "2024-01-02"),
        ("2024-01-02", "%Y-%d-%m", "2024-02-01"),
    ],
)
def test_the_option_settles_the_order(read, cell, date_format, expected):
    assert read(dated(cell), date_format=date_format).column("date") == [expected]


def test_a_date_against_the_option_and_an_option_that_says_nothing_are_refused(read):
    assert "row 2, column date" in read(dated("13/01/2024"), date_format="%m/%d/%Y").faults
    with pytest.raises(Refused, match="write it like"):
        read(dated(MON), date_format="%H:%M")


@pytest.mark.parametrize("cell", ["31/02/2024", "31/02/24", "2024-02-30", "2024-01", "soon", "#VALUE!", "123", ""])
def test_one_bad_date_is_one_fault_at_its_row(read, cell):
    (fault,) = read(dated("15/01/24", cell, "16/01/24")).report.faults
    assert (fault.row, fault.column) == (3, "date")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("time", f"{MON}T09:00:10", "09:00:10"),
        ("Timestamp", f"{MON} 09:00:10.500", "09:00:10.5"),
        ("time", f"{MON}T09:00:10.000", "09:00:10"),
        ("time", f"{MON}T09:00:10.123456789", "09:00:10.123456"),
        ("Date", "15/01/2024 9:05", "09:05:00"),
        ("time", "1/15/2024 12:05:00 AM", "00:05:00"),
        ("time", "45306.375", "09:00:00"),
        ("Date;Heure", "15/01/2024;17:30:00", "17:30:00"),
        ("Time;Date", "1:30:15 pm;20240115", "13:30:15"),
        ("date;time", f"{MON};093000", "09:30:00"),
    ],
)
def test_a_trades_time(read, header, cells, expected):
    found = read(f"{header};security;price\n{cells};A;10", "trades.csv")
    assert found.facts == [{"time": f"{MON}T{expected}", "security": "A", "price": "10"}]


def test_times_without_a_date_take_it_from_the_name_or_the_option(read):
    text = "time,security,price\n09:00:00,A,10"
    assert read(text, f"trades_{MON}.csv").column("time") == [f"{MON}T09:00:00"]
    assert read(text, "trades.csv", set={"date": "15 Jan 2024"}).column("time") == [f"{MON}T09:00:00"]
    assert "--set date=" in read(text, "trades.csv").faults


def test_a_zone_that_may_move_a_time_or_a_day_is_pointed_out(read):
    assert "rule book's clock" in read(f"time,security,price\n{MON}T08:00:00Z,A,10", "trades.csv").warnings
    assert "may be the next day" in read(dated("2024-01-14T23:00:00Z")).warnings
