from collections import Counter

import pytest

from index_ledger.reading import vocabulary
from index_ledger.reading.headers import columns_of
from ledger.tables import TABLES
from tests.reading.support import MON, TUE


@pytest.mark.parametrize(
    "header",
    [
        " DATE ;Ticker; Closing Price",
        "Trade_Date;Symbol;Close/Last",
        "<DATE>;<TICKER>;<CLOSE>",
        "Séance;Mnémo;Clôture",
        "Data;Código;Preço de fecho",
        "Дата;Борсов код;Цена на затваряне",
        "資料日期;代號;收盤 ",
        "Date (dd/mm/yyyy);ISIN;Close in EUR",
        "日期/Date;代號/Code;收盤價(元)",
    ],
)
def test_the_usual_names(read, header):
    assert read(f"{header}\n{MON};AAA;10.5", "export.csv").prices == [(MON, "AAA", "10.5")]


def test_no_header_has_two_meanings_and_each_column_has_one():
    headers = vocabulary.members("headers")
    keys = Counter(key for meaning, names in headers.items() for key in set(map(vocabulary.key_of, [meaning, *names])))
    assert [key for key, count in keys.items() if count > 1] == []
    for table in TABLES.values():
        for column in columns_of(table):
            assert set(vocabulary.meanings_for(table.name, column)) <= headers.keys(), column


def test_the_close_is_taken_and_never_the_adjusted_or_the_previous_one(read):
    found = read(f"Date,Symbol,Adj Close,Close (previous),Last,Close\n{MON},A,1,2,3,4")
    assert found.column("close") == ["4"] and "adjusted" not in found.warnings
    assert "--map close=" in read(f"Date,Symbol,Close (previous)\n{MON},A,2").faults


def test_only_adjusted_prices_get_a_warning_that_says_why(read):
    found = read(f"Date,Symbol,Adj Close\n{MON},A,1")
    assert found.column("close") == ["1"] and "count those actions twice" in found.warnings


def test_two_columns_that_could_be_one_are_refused_until_one_is_chosen(read):
    text = f"date,security,close,Close\n{MON},A,1,2"
    assert "--map close=" in read(text).faults
    assert read(text, map={"close": "Close"}).column("close") == read(text, map={"close": "4"}).column("close") == ["2"]


def test_an_ex_date_comes_before_any_other_date(read):
    text = f"Date,Ex-Date,Ticker,Type,Amount\n{MON},{TUE},A,Cash Dividend,0.5"
    assert read(text, "actions.csv").tuples("date", "action") == [(TUE, "dividend")]


def test_a_misspelt_column_is_not_dropped_silently(read):
    text = f"date,index,security,cap_facter\n{MON},IX,A,0.5"
    assert "did you mean cap_factor?" in read(text, "composition.csv").faults
    assert read(text, "composition.csv", map={"cap_factor": "cap_facter"}).column("cap_factor") == ["0.5"]
    assert read(text, "composition.csv", map={"cap_factor": ""}).column("cap_factor") == [""]
    assert "if it is volume" in read(f"date,security,close,volumne\n{MON},A,1,5").warnings
    assert "if it is currency" in read("security,curency\nA,USD", "securities.csv").warnings
    assert "not read, as prices has none like them: desk" in read(f"date,security,close,desk\n{MON},A,1,5").warnings


def test_a_column_of_another_table_that_could_be_meant_is_pointed_out(read):
    text = f"date,security,action,amount,rate\n{MON},A,dividend,1,0.25"
    assert "not read, as actions has none like them: rate" in read(text, "actions.csv").warnings


def test_securities_keep_any_attribute(read):
    found = read("Symbol,Company,Market Segment,Devise\nNA,Alpha,Main,€", "securities.csv")
    assert found.facts == [{"security": "NA", "name": "Alpha", "market_segment": "Main", "currency": "EUR"}]


def test_a_table_without_a_header_is_read_by_places(read):
    text = f"{MON},AAA,10.5\n{TUE},BBB,20"
    assert "--map date=1" in read(text).faults
    assert read(text, map={"date": "1", "security": "2", "close": "3"}).numbers == [1, 2]


def test_unknown_headers_are_mapped(read):
    found = read(f"Rapor\nGün;Hisse;Kapanış\n{MON};A;1,5", map={"date": "gün", "security": "Hisse", "close": "Kapanış"})
    assert found.prices == [(MON, "A", "1.5")]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"map": {"close": "Final"}}, "no file has the header 'Final'"),
        ({"set": {"secuirty": "A"}}, "did you mean security?"),
        ({"set": {"index": "IX"}}, "no table that was read has this column"),
        ({"set": {"date": TUE}}, f"the file has {MON}"),
        ({"set": {"security": "C"}}, "the file has A, B"),
        ({"sheet": "One"}, "none of the files is a workbook"),
    ],
)
def test_an_option_that_cannot_have_its_effect_is_refused(read, options, says):
    assert says in read(f"date,security,close\n{MON},A,1\n{MON},B,2", **options).faults


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (f"date,security,close\n{MON},A,1\n{MON},B,2", "only the rows of B"),
        (f"date,A,B\n{MON},1,2", "only the column of B"),
        (f"date,security,close\n{MON},B.LS,2", "B.LS is recorded as B"),
    ],
)
def test_set_chooses_among_codes_or_renames_the_only_one(read, text, says):
    found = read(text, set={"security": "B"})
    assert found.prices == [(MON, "B", "2")] and says in found.warnings


@pytest.mark.parametrize("table", sorted(TABLES))
def test_a_tables_own_columns_tell_which_it_is(read, table):
    cells = {"date": MON, "time": f"{MON}T09:00:00", "change": "add", "action": "split", "open": "yes"}
    columns = list(TABLES[table].columns)
    text = f"{','.join(columns)}\n{','.join(cells.get(name, '1') for name in columns)}"
    assert read(text, "export.csv").tables == [table]


@pytest.mark.parametrize("date", ["Ex-date", "Date"])
def test_actions_under_other_headers_are_not_taken_for_attributes(read, date):
    assert read(f"{date},Ticker,Type,Name,New,Old\n{MON},AAA,Split,Alpha,2,1", name="events.csv").tables == ["actions"]


def test_codes_beside_unknown_columns_are_not_taken_for_attributes(read):
    assert "name one with --as" in read("Ticker,Terms\nAAA,2:1", name="events.csv").faults


def test_the_option_comes_before_the_name_and_the_name_before_the_columns(read):
    text = f"date,security,close,shares\n{MON},A,1,500"
    assert read(text, "export.csv").tables == ["prices"]
    assert read(text, "Shares 2024.csv").tables == ["shares"]
    assert read(text, "shares.csv", table="prices").tables == ["prices"]
    assert "--as shares or --as free_float" in read(f"date,security,shares,free_float\n{MON},A,5,1", "x.csv").faults


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ("NA", "NA"),
        ("007310", "007310"),
        ('="3105"', "3105"),
        ("'0050", "0050"),
        ("\xa0A B\u200b ", "A B"),
        ("1E5", "1E5"),
    ],
)
def test_codes_stay_text(read, cell, code):
    assert read(f"date,security,close\n{MON},{cell},1").column("security") == [code]


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "-"])
def test_a_spreadsheets_error_is_no_code(read, cell):
    assert "row 2, column security" in read(f"date,security,close\n{MON},{cell},1").faults


def test_choices_in_any_case(read):
    text = f"date,security,action,other,amount\n{MON},A,Special Dividend,-,1\n{MON},A,SPIN-OFF,NA,"
    assert read(text, "actions.csv").tuples("action", "other") == [("special_dividend", ""), ("spin_off", "NA")]
    assert read(f"date,open\n{MON},TRUE\n{TUE},Non", "calendar.csv").column("open") == ["yes", "no"]
