"""More kinds of export, with made-up figures, and what in them could be misread without a word."""

import json

import pytest

from index_ledger.reading import Known
from tests.reading.support import MON, TUE

WED = "2024-01-17"
ONE = [(MON, "AAA", "1.5"), (TUE, "AAA", "1.6")]
TWO = [(MON, "AAA", "1.5"), (MON, "BBB", "20"), (TUE, "AAA", "1.6"), (TUE, "BBB", "21")]
ROWS_OF_ONE = f"{MON},1.5\n{TUE},1.6\n"
ROWS_OF_TWO = f"{MON},1.5,20\n{TUE},1.6,21\n"
CHART = {
    "meta": {"symbol": "AAA", "gmtoffset": 39600},
    "timestamp": [1705273200, 1705359600],  # 23:00 UTC on the day before, which is 10:00 in Sydney.
    "indicators": {"quote": [{"close": [1.5, 1.6], "open": [1, 1]}], "adjclose": [{"adjclose": [1.4, 1.5]}]},
}
EXPORTS = {
    "angle brackets": ("<TICKER>,<DTYYYYMMDD>,<CLOSE>\nAAA,20240115,1.5\nAAA,20240116,1.6", ONE),
    "today's quote on top": ("symbol,date,close\nAAA,11:05,1.7\nAAA,2024/01/15,1.5\nAAA,2024/01/16,1.6", ONE),
    "an unknown word for the date": (f"Symbol,Tarih,Close\nAAA,{MON},1.5\nAAA,{TUE},1.6\nAll rights are ours.", ONE),
    "R's row names": (f'"date","symbol","close"\n"1","{MON}","AAA",1.5\n"2","{TUE}","AAA",1.6', ONE),
    "R's spaces": (f'"date" "symbol" "close"\n"1" "{MON}" "AAA" 1.5\n"2" "{TUE}" "AAA" 1.6', ONE),
    "quantmod": (f'"","AAA.Close","AAA.Adjusted"\n"{MON}",1.5,1\n"{TUE}",1.6,1', ONE),
    "a row of codes without a label": (f"Date,Close,Open\n,AAA,AAA\n{MON},1.5,1\n{TUE},1.6,1", ONE),
    "two levels without labels": (f",Close,Close\n,AAA,BBB\nDate,,\n{ROWS_OF_TWO}", TWO),
    "two levels as tuples": (f"Date,\"('Close', 'AAA')\",\"('Close', 'BBB')\"\n{ROWS_OF_TWO}", TWO),
    "a field's name above its mnemonic": (
        f",AAA,BBB\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n{ROWS_OF_TWO}",
        TWO,
    ),
    "codes among other attributes": (f"Symbol,AAA,BBB\nCurrency,EUR,USD\nDate,Close,Close\n{ROWS_OF_TWO}", TWO),
    "a label and its value": (f"Index Level :,Price\nAs of,{WED}\nTicker:,AAA\nDate,Close\n{ROWS_OF_ONE}", ONE),
    "statistics above": (f"Code: AAA\nPrice,Volume,Max\n1.55,100,2\nDate,Close,Low\n{MON},1.5,1\n{TUE},1.6,1", ONE),
    "a chart": (json.dumps({"chart": {"result": [CHART], "error": None}}), ONE),
    "JSON in a fence": (
        f'```json\n{{"date": ["{MON}", "{TUE}"], "code": ["AAA", "AAA"], "close": [1.5, 1.6]}}\n```\n',
        ONE,
    ),
    "a list of the last trades": (
        'Name;Symbol;Last;"Last Date/Time";Volume\n"All equities"\n"17 Jan 2024"\n'
        "Alpha;AAA;1.5;15/01/2024 17:35;9\nBeta;BBB;21;16/01/2024 11:30;9\nGamma;CCC;-;-;-",
        [TWO[0], TWO[3]],
    ),
    "counts below a day's quotes": (
        '資料日期:113/01/15\n代號,名稱,收盤,開盤,最高\nAAA,甲,1.5,1,2\nBBB,乙,20,1,2\n\n上櫃家數,2\n總成交金額,"1,000"',
        TWO[:2],
    ),
}
WIDE = {
    "numbered rows": f"No,Date,AAA,BBB\n1,{MON},1.5,20\n2,{TUE},1.6,21",
    "currencies beside the codes": f"Date,AAA (EUR),BBB (USD)\n{ROWS_OF_TWO}",
    "codes above the dates": f"Name,Alpha,Beta\nCode,AAA,BBB\nCurrency,E,E\n{ROWS_OF_TWO}",
}
SIDE_BY_SIDE = {
    "codes above": f"AAA,,,BBB,\nDate,PX_LAST,,Date,PX_LAST\n{MON},1.5,,{TUE},21\n{TUE},1.6\n",
    "codes in the header": f"Date,AAA,Date.1,BBB\n{MON},1.5,{TUE},21\n{TUE},1.6,,\n",
    "dates without a header": f"Date,AAA,,BBB\n{MON},1.5,{TUE},21\n{TUE},1.6,,\n",
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_an_export_is_known_by_its_contents_alone(read, kind):
    text, expected = EXPORTS[kind]
    assert read(text, "download.csv").prices == expected


@pytest.mark.parametrize("kind", WIDE)
def test_a_column_for_each_security(read, kind):
    assert read(WIDE[kind]).prices == TWO


@pytest.mark.parametrize("kind", SIDE_BY_SIDE)
def test_tables_side_by_side_keep_their_own_dates(read, kind):
    text = SIDE_BY_SIDE[kind]
    assert read(text).prices == [*ONE, (TUE, "BBB", "21")]
    assert read(text, set={"security": "BBB"}).prices == [(TUE, "BBB", "21")]
    assert "the tables are for AAA, BBB" in read(text, set={"security": "CCC"}).faults


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("prices.csv", f"Date,Close,Date,Close\n{MON},1,{TUE},2", "not each has its own code"),
        ("prices.csv", f"Ticker: A\nDate,Close\n{MON},1\nTicker: B\nDate,Close\n{TUE},2", "row 4: 'Ticker: B' seems"),
        ("AAA.csv", f"Date,Close\n{MON},1\n# Ticker: BBB\n{TUE},2", "rows of another security"),
        ("prices.csv", f"Date,Ticker,Close\n{MON},A,1\n########,A,2\n{WED},A,3", "row 3, column date"),
        ("prices.csv", f"Date,Ticker,Close\n{MON},A,1\n,{TUE},A,2", "row 3"),
        ("prices.csv", f"Ticker,Date,Close\nA,{MON},1\nA;{TUE};2", "row 3"),
        ("prices.csv", f"Ticker,Date,Close\nA,{MON},1\nA{TUE},2", "row 3"),
        ("status.csv", f"security,date,status\nA,{MON},fixing\nB {TUE},suspended", "row 3"),
        ("prices.csv", f"A,{MON},1\nTicker,Date,Close\nZ,{MON},2", "row 1: this looks like a row of data"),
        ("prices.csv", f"Date,Ticker,Close\n{MON},1.23E+11,1", "which a spreadsheet has rounded"),
        ("AAA.csv", "Date,Close\n2024-11-01,1\n2024-12-01,1\n15/01/2024,1", "may have swapped day and month"),
        ("prices_volumes.csv", f"Date,AAA,BBB\n{ROWS_OF_TWO}", "would be read as closes"),
        ("shares.csv", f"Date,AAA (thousands),BBB\n{ROWS_OF_TWO}", "in different units"),
        ("fx.csv", f"Date,EUR/USD,JPY (100)\n{ROWS_OF_TWO}", "neither a currency nor a pair"),
        ("published.csv", "113/01/15\n指數,收盤指數,說明\n甲,9,1\n代號,名稱,收盤,漲跌\nA,甲,1,0", "a table of levels"),
    ],
)
def test_what_would_be_misread_is_refused(read, name, text, says):
    assert says in read(text, name).faults


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("prices.csv", "Date,Ticker,Close\n", "no row under the header has data"),
        ("AAA.csv", f"Date,Last,Close\n{MON},1,", "no row under the header has a close"),
        ("AAA.csv", f"Date,Close\n{MON},1\n#{TUE},2\n{WED},3", "row 3: skipped"),
        ("AAA.csv", f"Date,Trade Date,Close\n{TUE},{MON},1", "--map date='Trade Date'"),
        ("AAA.csv", "Date,Close\n15 Jan 45,1", "is taken as 2045-01-15"),
        ("AAA.csv", f"Prices in pence\nDate,Close\n{ROWS_OF_ONE}", "the title says pence"),
        ("AAA.csv", f"Adjusted for dividends\nDate,Close\n{ROWS_OF_ONE}", "only adjusted prices"),
        ("AAA.csv", f"Date,Close,Dividends,Stock Splits\n{MON},1,0,0", "only adjusted prices"),
        ("AAA.csv", f"Price,Close,High,Low,Open\nTicker,A,A,A,A\nDate,,,,\n{MON},1,1,1,1", "only adjusted prices"),
        ("prices_adj_close.csv", f"Date,AAA,BBB\n{ROWS_OF_TWO}", "only adjusted prices"),
        ("shares.csv", f"In thousands\nDate,AAA,BBB\n{ROWS_OF_TWO}", "the title says thousands"),
        ("prices.csv", f"Date,Ticker,Close\n{MON},2330.0,1", "became a number or a date"),
        ("prices.csv", f"Date,Ticker,Close\n{MON},01-Mar,1", "became a number or a date"),
        ("prices.csv", f"Date,AAA,BBB\n,EUR,USD\n{ROWS_OF_TWO}", "the sign USD is dropped, but BBB is quoted in EUR"),
        ("published.csv", f"Date,Index,Close (USD)\n{MON},IX,1", "the sign USD is dropped, but IX"),
    ],
)
def test_what_may_not_be_meant_is_pointed_out(read, name, text, says):
    found = read(text, name, known=Known(currency_of=lambda _: "EUR"))
    assert says in found.warnings and not found.faults


def test_prices_that_are_said_not_to_be_adjusted_get_no_warning(read):
    assert not read(f"Not adjusted\nDate,Close\n{ROWS_OF_ONE}", "AAA.csv").warnings


def test_a_number_or_letter_in_a_name_is_no_unit(read):
    assert read(f"Date,Small Cap 1000,Large\n{MON},1.5,20", "published.csv").column("level") == ["1.5", "20"]
    assert read(f"Date,FUND_M,FUND_K\n{MON},1.5,20").column("close") == ["1.5", "20"]


def test_units_under_codes_and_inside_chinese_headers_are_applied(read):
    assert read(f"Date,AAA,BBB\n,000s,000s\n{MON},1.5,20", "shares.csv").column("shares") == ["1500", "20000"]
    found = read('日 期,成交仟股,成交仟元,收盤\n113/01/15,"3,010",45,1.5', "AAA.csv")
    assert found.tuples("volume", "turnover") == [("3010000", "45000")]


@pytest.mark.parametrize(
    ("name", "title", "code"),
    [
        ("ST43.csv", "股票代號:3105", "3105"),
        ("EDP.csv", "Security,EDP PL Equity", "EDP"),
        ("sheet.csv", "Security,EDP PL Equity", "EDP PL Equity"),
        ("AAA.csv", "XS0000000009", "AAA"),
        ("AAA Historical Data.csv", "", "AAA"),
        ("daily_AAA.csv", "", "AAA"),
    ],
)
def test_a_code_in_a_title_overrules_a_name_that_is_not_its_short_form(read, name, title, code):
    assert read(f"{title}\nDate,Close\n{MON},1", name).column("security") == [code]


@pytest.mark.parametrize(
    ("name", "text", "given"),
    [
        ("EUR_USD Historical Data.csv", f"Date,Price\n{MON},1.1", {}),
        ("download.csv", f"Price,Close\nTicker,EURUSD=X\nDate,\n{MON},1.1", {}),
        ("fx.csv", f"Date,USD per EUR\n{MON},1.1", {}),
        ("fx.csv", f"Date,US dollar (USD)\n{MON},1.1", {"base": "EUR"}),
        ("fx.csv", f"Date,EUR (USD)\n{MON},1.1", {"quote": "USD"}),
    ],
)
def test_a_pair_in_a_name_or_a_header(read, name, text, given):
    assert read(text, name, set=given).tuples("base", "quote", "rate") == [("EUR", "USD", "1.1")]


def test_a_holiday_of_zeros_has_no_level_but_a_lone_zero_is_refused(read):
    text = f"Date,Index Value,High\n{MON},0,0\n{TUE},9,9"
    assert read(text, "published.csv").column("level") == ["9"]
    assert "row 2" in read(text.replace(",0,0", ",0,9"), "published.csv").faults


def test_a_short_year_from_50_on_is_of_the_last_century(read):
    assert read("Date,Close\n12/30/68,1\n1/13/69,1", "AAA.csv").column("date") == ["1968-12-30", "1969-01-13"]


@pytest.mark.parametrize("length", [1, 12, 3000])
def test_runs_of_one_date_are_split_as_any_rows_are(read, length):
    rows = [(day, f"S{n}{part}", f"{n + 1}.5") for part, day in enumerate([MON, TUE, MON, WED]) for n in range(length)]
    found = read("date,security,close\n" + "".join(",".join(row) + "\n" for row in rows))
    assert found.prices == rows and found.numbers == list(range(2, len(rows) + 2))
