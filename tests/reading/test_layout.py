import pytest

from index_ledger.reading import Known
from tests.reading.support import MON, TUE, read_all, save

PLAIN = f"date,security,close\n{MON},AAA,10.5\n{TUE},BBB,20\n"
PRICES = [(MON, "AAA", "10.5"), (TUE, "BBB", "20")]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        *((PLAIN.replace(",", separator), [2, 3]) for separator in (";", "\t", "|", ", ", " ; ", " ")),
        *((PLAIN.replace("\n", ending), [2, 3]) for ending in ("\r\n", "\r", ",\n", ",,,\n")),
        ("sep=;\n" + PLAIN.replace(",", ";"), [3, 4]),
        ("Closing prices, January\nCurrency,EUR\nExported: 2024-02-01\n\n" + PLAIN, [6, 7]),
        (PLAIN + "\nSource: the exchange, 2024\n2 rows\nPrices are indicative only.\n", [2, 3]),
        (PLAIN + "Total,,30.5\n,,\n,,\n", [2, 3]),
        (f",,,\n,date,,security,close\n,,,,\n,{MON},,AAA,10.5\n \n,{TUE},,BBB,20", [4, 6]),
        (f'"date,""security"",close"\n"{MON},""AAA"",10.5"\n"{TUE},""BBB"",20"', [2, 3]),
        (f"date,security,close\n{MON},AAA,10.5\ndate,security,close\n# second day\n{TUE},BBB,20", [2, 5]),
        (f"date,security,close\n,,EUR\n{MON},AAA,10.5\n{TUE},BBB,20", [3, 4]),
        (f"日期,代號,收盤\nDate,Code,Close\n{MON},AAA,10.5\n{TUE},BBB,20", [3, 4]),
        (PLAIN + "Source: us\nThe index was launched on May 4, 1957, at 100.", [2, 3]),
        (f"Key,,Figures\n{PLAIN}", [3, 4]),
        (f"```csv\n{PLAIN}```\n", [3, 4]),
        (f"| date | security | close |\n|---|---|---:|\n| {MON} | AAA | 10.5 |\n| {TUE} | BBB | 20 |", [3, 4]),
        (f"Trade Date  Ticker  Closing Price\n{MON}  AAA              10.5\n{TUE}  BBB                20", [2, 3]),
        (f",date,security,close\n0,{MON},AAA,10.5\n1,{TUE},BBB,20", [2, 3]),
        (f",security,close\n{MON},AAA,10.5\n{TUE},BBB,20", [2, 3]),
        (f'name,close,date,security\n"Two\nlines",10.5,{MON},AAA\nB,20,{TUE},BBB', [2, 4]),
        (f"Date,AAA,BBB\n{MON},10.5,\n{TUE},N/A,20", [2, 3]),
        (f"Closes\nCurrency,EUR\n,AAA,BBB\n{MON},10.5,\n{TUE},,20", [4, 5]),
        (f"Ticker,Name,{MON},{TUE}\nAAA,Alpha,10.5,\nBBB,Beta,,20", [2, 3]),
        (f"Price,Close,Close,High,High\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n{MON},10.5,,11,\n{TUE},,20,,21", [4, 5]),
        (f"Ticker,AAA,AAA,BBB,BBB\nPrice,Open,Close,Open,Close\nDate,,,,\n{MON},9,10.5,,\n{TUE},,,19,20", [4, 5]),
        (f",AAA,,BBB,\nDate,Open,Close,Open,Close\n{MON},9,10.5,,\n{TUE},,,19,20", [3, 4]),
        (f"Date,AAA.Open,AAA.Close,BBB.Open,BBB.Close\n{MON},9,10.5,,\n{TUE},,,19,20", [2, 3]),
    ],
)
def test_every_layout_gives_the_same_prices_with_the_rows_that_the_user_sees(read, text, rows):
    found = read(text)
    assert (found.prices, found.numbers) == (PRICES, rows)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (PLAIN + f"{TUE},CCC,12,5", 4),
        (PLAIN + f"{TUE},CCC", 4),
        (PLAIN + "2024-01-1", 4),
        (PLAIN + f"{TUE};CCC;5", 4),
        (PLAIN + ",CCC,5", 4),
        (PLAIN + ",CCC,", 4),
        (PLAIN + "17 Janury 2024,ccc,-", 4),
        (f"security,date,close\nA,{MON},1\nTotal SE,,2", 3),
        (PLAIN + f"{TUE},,", 4),
        (PLAIN + f'{TUE},"CCC,5\n{TUE},DDD,6', 4),
        (PLAIN + f"Dividends of 2024\n{TUE},AAA,0.5", 4),
        (PLAIN + f"date,security,amount\n{TUE},AAA,0.5", 4),
        (f"date,security,close,note\n{MON},A,1,\n{MON},B,2,\n{MON},C,12,5,", 4),
        (f"date,security,open,close,volume\n{MON},A,1,2,300\n{MON},B,1,2,300\n{MON},C,2,300", 4),
        (f"date,AAA,BBB,CCC\n{MON},1,2,3\n{TUE},2,3", 3),
    ],
)
def test_a_broken_row_is_refused_and_never_taken_for_a_note(read, text, row):
    assert {fault.row for fault in read(text).report.faults} == {row}


def test_a_skipped_row_that_is_not_plainly_a_note_is_pointed_out(read):
    found = read(f"date,security,close\n{MON},AAA,10.5\nBanks\n{TUE},BBB,20\nto be continued")
    assert found.prices == PRICES
    assert [warning.row for warning in found.report.warnings] == [3, 5]
    assert found.sources[0].reading["rows skipped"] == "3, 5"


def test_another_table_above_the_header_is_pointed_out(read):
    found = read(f"Index,Level\nIX,1000\n\n{PLAIN}")
    assert found.prices == PRICES and "row 1: what stands above the header in row 4" in found.warnings


def test_tickers_that_are_also_words(read):
    assert read("security,currency\nK,USD\nM,EUR", "securities.csv").column("security") == ["K", "M"]
    assert read(f"Date,LOW,HD,WMT,NA\n{MON},1,2,3,4").column("security") == ["LOW", "HD", "WMT", "NA"]
    assert read("code,close\nNOTE,1\nTOTAL,2\nEND,3", f"{MON}.csv", table="prices").column("close") == ["1", "2", "3"]
    assert "needs this column" in read(f"DATE,OPEN,HIGH,LOW\n{MON},1,2,3", set={"security": "A"}).faults


def test_headers_that_are_taken_for_codes_but_do_not_look_it_are_pointed_out(read):
    assert "read as the code of its security: Alpha Bank" in read(f"Date,Alpha Bank,BBB\n{MON},1,2").warnings
    assert "did you mean close?" in read(f"Date,Clsoe\n{MON},1").faults


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("AAA.csv", "", "AAA"),
        ("BRK.B.csv", "", "BRK.B"),
        ("007310.csv", "", "007310"),
        ("prices_AAA (1).csv", "", "AAA"),
        ("export.csv", "Ticker: AAA\n", "AAA"),
        ("history.csv", "Historical data\nXS0000000009\n", "XS0000000009"),
    ],
)
def test_a_file_for_each_security(read, name, text, code):
    assert read(f"{text}Date,Open,Close\n{MON},9,10", name).prices == [(MON, code, "10")]


@pytest.mark.parametrize("name", ["prices.csv", "prices_2024.csv", "DATA.csv", "prices_FINAL.csv", "from_bank.csv"])
def test_a_name_that_is_no_code_is_not_taken_for_one(read, name):
    assert "--set security=" in read(f"Date,Close\n{MON},10", name).faults


@pytest.mark.parametrize(
    ("name", "title"),
    [
        (f"{MON}.csv", ""),
        ("prices_20240115.csv", ""),
        ("quotes 15-01-2024.csv", "Exported on 2024-02-01\n"),
        ("QUOTES_1130115.csv", ""),
        ("quotes.csv", "Official list of 15 January 2024\n"),
    ],
)
def test_a_file_for_each_day(read, name, title):
    assert read(f"{title}Code,Close\nAAA,10", name).prices == [(MON, "AAA", "10")]


@pytest.mark.parametrize(
    ("name", "title"),
    [("prices_01-02-2024.csv", ""), (f"prices_{MON}.csv", f"Session of {TUE}\n"), ("prices.csv", "")],
)
def test_a_day_that_is_in_doubt_is_refused(read, name, title):
    assert "--set date=" in read(f"{title}Code,Close\nAAA,10", name).faults


@pytest.mark.parametrize(
    ("name", "text", "given", "expected"),
    [
        ("fx.csv", f"Date,USD,JPY\n{MON},1.1,N/A", {"base": "EUR"}, ("EUR", "USD", "1.1")),
        ("fx.csv", f"Date,USD\n{MON},3.1", {"quote": "TND"}, ("USD", "TND", "3.1")),
        ("rates.csv", f"Date,EUR/USD\n{MON},1.1", {}, ("EUR", "USD", "1.1")),
        ("rates.csv", f"Date,Pair,Rate\n{MON},EURUSD,1.1", {}, ("EUR", "USD", "1.1")),
        ("EURUSD=X.csv", f"Date,Open,Close\n{MON},1,1.1", {}, ("EUR", "USD", "1.1")),
        ("fx.csv", f"DATE,DEXUSEU\n{MON},1.1", {"base": "EUR", "quote": "USD"}, ("EUR", "USD", "1.1")),
        ("fx.csv", f"Date;Sigle;Unité;Valeur\n{MON};JPY;1000;21,5", {"quote": "TND"}, ("JPY", "TND", "0.0215")),
    ],
)
def test_exchange_rates(read, name, text, given, expected):
    assert read(text, name, set=given).tuples("base", "quote", "rate") == [expected]


@pytest.mark.parametrize("text", [f"Date,USD,JPY\n{MON},1.1,160", f"Date,Currency,Rate\n{MON},USD,1.1"])
def test_the_other_currency_is_never_guessed(read, text):
    assert "--set base=EUR" in read(text, "fx.csv").faults


def test_levels_go_to_the_index_that_the_name_gives(read):
    text, two, one = f"Date,Close\n{MON},1000", Known(indices=lambda: {"BG", "BG40"}), Known(indices=lambda: {"IX"})
    found = read(text, "vendor_BG40_daily.csv", known=two)
    assert (found.tables, found.column("index")) == (["published"], ["BG40"])
    assert "if they are BG40's" in read(text, "BG40.csv", known=one, table="published").warnings


def test_a_folder_of_files_named_in_lower_case(tmp_path):
    paths = [save(tmp_path, f"{code}.csv", f"Date,Close\n{MON},10") for code in ("aaa", "bbb")]
    found = read_all(*paths)
    assert found.column("security") == ["aaa", "bbb"] and "taken from the file's name" in found.warnings
