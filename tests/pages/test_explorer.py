import csv
import html
import io
import json
import re
from urllib.parse import parse_qsl, urlsplit

import pytest

import index_ledger
from index_ledger.pages.server import ROUTES, application
from tests.pages import markets
from tests.support import cli, ledger_of


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    return application(markets.corrected(tmp_path_factory.mktemp("pages"))).test_client()


def rows_of(client, address):
    return list(csv.DictReader(io.StringIO(client.get(f"{address}&format=csv").text)))


def figure_of(page):
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', page, re.DOTALL)[1])


def crawl(client, *starts):
    """Follows one link of each kind, and gives the pages."""
    waiting, kinds, pages = list(starts), set(), {}
    while waiting:
        address = waiting.pop()
        response = client.get(address)
        assert response.status_code == 200, f"{address}: {response.text[-900:]}"
        pages[address] = response.text if response.mimetype == "text/html" else ""
        for link in map(html.unescape, re.findall(r'href="(/[^"]*)"', pages[address])):
            parts = urlsplit(link)
            query = dict(parse_qsl(parts.query))
            kind = parts.path, query.get("table"), query.get("download"), *(name in query for name in ("month", "at"))
            if kind not in kinds and "known_at" not in query:
                kinds.add(kind)
                waiting.append(link.partition("#")[0])
    return pages


def test_every_page_of_the_demo_is_reached_from_home_and_names_no_other_host(tmp_path):
    index_ledger.demo(tmp_path / "market")
    with index_ledger.Ledger(tmp_path / "ledger.db") as ledger:
        ledger.import_(tmp_path / "market")
        before = (tmp_path / "ledger.db").read_bytes()
        pages = crawl(application(ledger).test_client(), "/", "/day?index=DEMO&date=2024-03-13")
    assert {urlsplit(address).path for address in pages} >= ROUTES.keys()
    assert not [address for address, page in pages.items() if re.search(r'(href|src|action)="(\w+:)?//', page)]
    assert (tmp_path / "ledger.db").read_bytes() == before


def test_users_text_stays_text(tmp_path):
    client = application(markets.hostile(tmp_path)).test_client()
    pages = crawl(client, "/")
    assert {urlsplit(address).path for address in pages} >= ROUTES.keys()
    assert "onerror=alert(1)&gt;{{7*7}}" in pages["/"]
    assert not [address for address, page in pages.items() if "<img" in page or "<a href=//" in page]
    assert "'=1+1" in client.get("/securities?format=csv").text
    page = client.get("/index", query_string={"index": markets.HOSTILE}).text
    assert "<" not in "".join(text for trace in figure_of(page)["data"] for text in trace.get("text", ()))


def test_the_home_page_says_what_needed_attention_at_each_entry(client):
    then, now = client.get("/?known_at=1").text, client.get("/").text
    assert "X differs from its published levels" in then and "/findings?known_at=1" in then
    assert "differs" not in now and markets.LAST_LEVEL in now


def test_a_stop_is_shown_and_the_other_pages_still_answer(tmp_path):
    ledger = markets.corrected(tmp_path)
    ledger.import_([{"date": "2024-03-13", "security": "ZZZ", "change": "add", "shares": "1"}], table="composition")
    client = application(ledger).test_client()
    for address in ("/", "/index?index=X", "/breaks?index=X", "/findings"):
        assert "X stops on 2024-03-13: ZZZ joins" in client.get(address).text
    assert client.get("/day?index=X&date=2024-03-13").status_code == 404


def test_a_ledger_with_no_index_or_no_level_yet_has_its_pages(tmp_path):
    definition = '[X]\nrulebook = "psi20"\nbase_date = 2024-03-11\nbase_value = 1000\n'
    assert "/index?index=X" in crawl(application(ledger_of(tmp_path / "a", indices=definition)).test_client(), "/")
    prices = "date,security,close\n2024-03-11,AAA,1\n"
    assert "No index is defined" in crawl(application(ledger_of(tmp_path / "b", prices=prices)).test_client(), "/")["/"]


def test_two_known_ats_lie_over_each_other_with_their_difference(client):
    traces = {trace["name"]: trace["y"] for trace in figure_of(client.get("/index?index=X&compare=1").text)["data"]}
    assert traces["As known at entry 1"] == [1000, 647.2, 1020]
    assert traces["As known at entry 2"] == [1000, 1018, 1020]
    assert traces["Difference, bp"] == pytest.approx([0, (1018 / 647.2 - 1) * 10_000, 0])
    assert (traces["Corrected fact"], traces["Adjustment"], traces["Divisor"]) == ([1018], [1020], [50_000] * 3)


def test_a_fact_shows_the_versions_that_were_known(client):
    address = "/fact?table=prices&date=2024-03-12&key=2024-03-12+AAA"
    versions = [(row["close"], row["file"], row["row"], row["in_force"]) for row in rows_of(client, address)]
    assert versions == [("4.12", "prices.csv", "4", "no"), ("41.20", "command line", "1", "yes")]
    assert [row["close"] for row in rows_of(client, f"{address}&known_at=1")] == ["4.12"]


def test_a_break_comes_with_a_command_and_an_entry_with_its_impact(client):
    assert "prices date=2024-03-12 security=AAA close=41.2" in client.get("/breaks?index=X&known_at=1").text
    (moved,) = rows_of(client, "/entry?entry=2&impact.q=price")
    assert (moved["old"], moved["new"]) == ("647.2", "1018")
    (fact,) = rows_of(client, "/entry?entry=2&download=facts")
    assert (fact["was"], fact["now"]) == ("close=4.12", "close=41.20")


def test_a_day_with_trades_is_charted(client):
    levels = figure_of(client.get("/day?index=X&date=2024-03-13").text)["data"][0]["y"]
    assert {1022, 1020} <= set(levels)  # At 10:00, 1,000,000 x 20.80 + 3,000,000 x 10.10.
    assert "application/json" not in client.get("/day?index=X&date=2024-03-12").text


def test_a_review_stands_beside_the_committee_s_decision(tmp_path):
    index_ledger.demo(tmp_path / "market")
    with index_ledger.Ledger(tmp_path / "ledger.db") as ledger:
        ledger.import_(tmp_path / "market")
        planted = {"date": "2024-03-18", "index": "DEMO", "security": "GORS", "free_float": "0.15"}
        ledger.correct_facts([("composition", planted)], reason="planted")
        rows = rows_of(application(ledger).test_client(), "/review?index=DEMO&month=2024-03")
    assert [(row["security"], row["held_free_float"]) for row in rows if row["departs"]] == [("GORS", "0.15")]


def test_long_tables_are_paged_sorted_and_searched(tmp_path):
    prices = "date,security,close\n" + "".join(f"2024-03-11,S{number},{number}\n" for number in range(1, 121))
    client = application(ledger_of(tmp_path, prices=prices)).test_client()

    def shown(query):
        return re.findall(r">S(\d+)</a>", client.get(f"/securities?{query}").text)

    assert shown("securities.sort=last_close") == [str(number) for number in range(1, 51)]
    assert shown("securities.sort=-last_close&securities.page=3") == [str(number) for number in range(20, 0, -1)]
    assert shown("securities.q=s11&securities.sort=last_close") == ["11", *map(str, range(110, 120))]
    assert len(client.get("/securities?format=json&securities.page=2").json) == 120


@pytest.mark.parametrize(
    ("address", "says"),
    [
        ("/nowhere", "there is no page at /nowhere"),
        ("/index", "needs index="),
        ("/index?index=x", "did you mean X?"),
        ("/index?index=X&variant=total", "has no total variant"),
        ("/index?index=X&from=March", "expected a date"),
        ("/index?index=X&levels.sort=size", "no column"),
        ("/index?index=X&levels.page=last", "expected a page"),
        ("/index?index=X&format=xml", "format=csv"),
        ("/?known_at=9", "there is no entry 9"),
        ("/day?index=X&date=2024-03-16", "the last before it is 2024-03-13"),
        ("/entry?entry=2&known_at=1", "came after entry 1"),
        ("/entry?entry=two", "expected an entry"),
        ("/fact?table=price&key=1", "did you mean prices?"),
        ("/security?security=CCC", "no fact names"),
    ],
)
def test_a_wrong_address_gets_a_helpful_page(client, address, says):
    response = client.get(address)
    assert response.status_code == 404
    assert says in response.text and "The indices</a>" in response.text


def test_it_answers_only_to_its_own_name_and_changes_nothing(client):
    assert client.get("/", headers={"Host": "127.0.0.1:8420"}).status_code == 200
    for path in ("/", "/nowhere", "/static/style.css"):
        refused = client.get(path, headers={"Host": "other.example"})
        assert refused.status_code == 400 and "ledger.db" not in refused.text
    assert client.post("/").status_code == 405


def test_an_entry_recorded_meanwhile_is_seen(tmp_path):
    client = application(markets.corrected(tmp_path)).test_client()
    assert markets.RIGHT_LEVEL in client.get("/index?index=X").text
    cli("revert", tmp_path / "ledger.db", 2, "--reason", "test")
    assert markets.WRONG_LEVEL in client.get("/index?index=X").text
