"""Look-alikes of publishers' files. All figures are made up."""

import re

import pytest

from index_ledger import Ledger
from tests.reading.support import MON, TUE, save
from tests.support import cli

LEVELS = [(MON, "1001.5"), (TUE, "1002.25")]
FILES = {
    "fixed width": (
        "SEANCE     CODE_INDICE LIB_INDICE       INDICE_JOUR INDICE_VEILLE\r\n"
        "---------- ----------- ---------------- ----------- -------------\r\n"
        "15/01/2024 900001      ALL SHARES            1001.5        999.00\r\n"
        "\r\nSEANCE     CODE_INDICE LIB_INDICE       INDICE_JOUR INDICE_VEILLE\r\n"
        "---------- ----------- ---------------- ----------- -------------\r\n"
        "16/01/2024 900001      ALL SHARES           1002.25       1001.50\r\n\r\n2 rows selected.\r\n",
        "ALL SHARES",
    ),
    "padded": (
        "SEANCE;CODE_INDICE;LIB_INDICE;INDICE_JOUR  ;INDICE_VEILLE\r\n"
        "15/01/2024  ;900001  ;BANKS   ;1001.5   ;999.000  \r\n16/01/2024  ;900001  ;BANKS   ;1002.25  ;1001.500 \r\n",
        "BANKS",
    ),
    "titles, newest first, a column without a header": (
        '\ufeff"Historical Data"\n"From 2024-01-15 to 2024-01-16"\nXS0000000009\n'
        'Date;Open;Last;Close;"Number of Shares"\n'
        "16/01/2024;1001;1002;1002.25;0;\n15/01/2024;999;1001;1001.5;0;1000.1\n",
        "XS0000000009",
    ),
    "one series": (f"DATE,IDX\n2024-01-12,.\n{MON},1001.5\n{TUE},1002.25\n2024-01-17,\n", "IDX"),
    "rows quoted whole": (
        '\ufeff"Date,""Price"",""Vol."",""Change %"""\r\n'
        '"01/16/2024,""1,002.25"","""",""0.07%"""\r\n"01/15/2024,""1,001.5"","""",""-0.01%"""',
        None,
    ),
    "a second table below": (
        "history\n\nBOARDID;SECID;TRADEDATE;NAME;CLOSE;VALUE;CURRENCYID;DIVISOR\n"
        "X;IDX;15.01.2024;Индекс биржи;1001,5;;RUB;\nX;IDX;16.01.2024;Индекс биржи;1002,25;77;RUB;\n\n"
        "history.cursor\n\nINDEX;TOTAL;PAGESIZE\n0;2;100\n".encode("cp1251"),
        "IDX",
    ),
    "a holiday of nulls": (
        "Date,Open,Close,Adj Close,Volume\n1/12/24,null,null,null,null\n1/15/24,9,1001.5,8,5\n1/16/24,9,1002.25,8,5",
        None,
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_published_levels_are_recorded_with_a_warning_before_their_index_is_defined(tmp_path, kind):
    content, index = FILES[kind]
    options = [] if index else ["--set", "index=MINE"]
    outcome = cli("import", tmp_path / "l.db", save(tmp_path, "download.csv", content), "--as", "published", *options)
    assert outcome.status == 0 and re.search(f"no index .*{index or 'MINE'}.* is defined yet", outcome.err)
    assert [(fact["date"], fact["level"]) for fact in Ledger(tmp_path / "l.db").facts("published")] == LEVELS


def test_a_days_quotes_in_big5_give_prices_and_listed_shares(read):
    content = (
        "每日收盤行情 \n資料日期:113/01/15\n代號,名稱,收盤 ,漲跌,成交股數  , 成交金額(元),最後買價,發行股數 \n"
        '"000111","甲公司","1,010.00","+ 0.10 ","45,000","45,450,000","1,005.00","3,000,000"\n'
        '管理股票\n"2222","乙公司"," ----","--- ","0","0","7.08","500,000"\n共2筆'
    ).encode("cp950")
    assert read(content, "quotes.csv").tuples("date", "security", "close", "volume", "bid") == [
        (MON, "000111", "1010.00", "45000", "1005.00"),
        (MON, "2222", "", "0", "7.08"),
    ]
    assert read(content, "quotes.csv", table="shares").column("shares") == ["3000000", "500000"]


def test_a_central_banks_row_of_rates(read):
    found = read("Date, USD, JPY, \n15 January 2024, 1.125, 160.25, \n", "rates.csv", set={"base": "EUR"})
    assert found.tuples("date", "base", "quote", "rate") == [
        (MON, "EUR", "USD", "1.125"),
        (MON, "EUR", "JPY", "160.25"),
    ]


def test_a_dry_run_shows_how_a_file_was_read_and_the_entry_keeps_it(tmp_path):
    path = save(tmp_path, "cours.csv", "Cotations\nSéance;Code;Clôture\n15/01/2024;A;12,340".encode("cp1252"))
    shown = cli("import", tmp_path / "l.db", path, "--dry-run").out
    cli("import", tmp_path / "l.db", path)
    (source,) = Ledger(tmp_path / "l.db").sources()
    for how in ("encoding: cp1252", "header: row 2", "close = Clôture", "dates: day first", "decimal mark: comma"):
        assert how in shown and how in source["reading"]
    assert "12.340" in shown


def test_typed_values_are_read_as_cells_are(tmp_path):
    ledger = Ledger(tmp_path / "l.db")
    ledger.import_([{"date": MON, "security": "A", "close": 1}])
    typed = ("correct", ledger.name, "prices", "Date=15/01/2024", "security=A", "--reason", "Slip")
    assert "--decimal" in cli(*typed, "close=1,234").err
    assert cli(*typed, "close=12,5").status == 0
    assert [fact["close"] for fact in ledger.facts("prices")] == ["12.5"]


def test_a_reviews_output_is_a_composition_and_a_history_is_refused(read):
    text = (
        "date,index,security,change,shares,free_float,cap_factor,price,rank,reason\n"
        f'{MON},IX,A,add,5,0.5,1,,1,"5.2: largest, by far"\n{MON},IX,B,passed_over,,,,,2,Too small'
    )
    found = read(text, "march.csv")
    assert (found.tables, found.column("security"), found.warnings) == (["composition"], ["A"], "")
    assert "without --history" in read(f"date,security,close,entry,in_force\n{MON},A,1,1,no").faults
