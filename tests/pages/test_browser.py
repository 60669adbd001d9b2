"""The real server, in headless Chromium."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.pages import markets
from tests.support import COMMAND, cli

INSTALLED = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
CHROMIUM = os.environ.get("CHROMIUM") or next(INSTALLED, None)

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no Chromium was found")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def serving(ledger):
    server = subprocess.Popen([*COMMAND, "serve", ledger.name, "--port", "0"], stdout=subprocess.PIPE, text=True)
    try:
        yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
    finally:
        server.terminate()
        server.communicate()


@contextmanager
def watched_page(browser, own, width=1200):
    """Fails on a console error, a dialog, or a request for anything but `own`."""
    page, complaints = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((own, "data:")) or complaints.append(request.url))
    yield page
    page.close()
    assert complaints == []


def point_at_the_correction(page):
    box = page.locator(".scatterlayer .point").nth(1).bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*centre, steps=3)
    expect(page.locator(".hoverlayer")).to_contain_text("prices:")
    return centre


def test_from_the_home_page_to_a_corrected_price_s_source_row_and_back_in_time(browser, tmp_path):
    with serving(markets.corrected(tmp_path)) as home, watched_page(browser, home) as page:
        page.goto(home)
        page.get_by_role("link", name="X", exact=True).click()
        page.mouse.click(*point_at_the_correction(page))
        expect(page.locator("#level")).to_have_text(markets.RIGHT_LEVEL)
        page.get_by_role("link", name="41.2", exact=True).click()
        expect(page.locator("#source")).to_contain_text("41.20")
        expect(page.locator("main")).to_contain_text("Slipped decimal")
        page.get_by_label("Known at").first.select_option("1")
        expect(page.locator("#source td")).to_have_text(["prices.csv", "4", "2024-03-12", "AAA", "4.12"])
        page.goto(f"{home}day?index=X&date=2024-03-12")
        page.get_by_role("link", name="Earlier").press("Enter")
        expect(page.locator("#level")).to_have_text(markets.WRONG_LEVEL)
        assert "known_at=1" in page.url


def test_a_zoom_goes_into_the_address_and_no_page_is_wider_than_a_narrow_window(browser, tmp_path):
    with serving(markets.corrected(tmp_path)) as home, watched_page(browser, home, 380) as page:
        for address in ("", "day?index=X&date=2024-03-13", "entry?entry=1", "index?index=X"):
            page.goto(home + address)
            assert page.evaluate("document.documentElement.scrollWidth") <= 380, address
        plot = page.locator(".nsewdrag").first
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        page.mouse.move(box["x"] + box["width"] * 0.55, box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.8, box["y"] + 50, steps=5)
        page.mouse.up()
        expect(page).to_have_url(re.compile("from=2024-03-12"))


def test_hostile_text_runs_nothing_in_the_explorer_or_the_report(browser, tmp_path):
    ledger, report = markets.hostile(tmp_path), tmp_path / "report.html"
    with serving(ledger) as home, watched_page(browser, home) as page:
        page.goto(home)
        page.get_by_role("link", name=markets.HOSTILE, exact=True).click()
        point_at_the_correction(page)
        expect(page.locator(".hoverlayer")).to_contain_text("<img src=x")
        expect(page.locator(".chart a, img")).to_have_count(0)
    ledger.report(markets.HOSTILE, report)
    with watched_page(browser, report.as_uri()) as page:
        page.goto(report.as_uri())
        expect(page.locator("h1")).to_contain_text(markets.HOSTILE)
        expect(page.locator(".scatterlayer .js-line")).to_have_count(3)


def test_another_address_gets_a_warning_and_a_busy_port_a_refusal(tmp_path):
    ledger = markets.corrected(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        own, other = (cli("serve", ledger.name, "--port", port, "--host", host) for host in ("127.0.0.1", "192.0.2.1"))
    assert own.status == other.status == 2 and "choose another with --port" in own.err
    assert "no login" in other.err and "no login" not in own.err


def test_ctrl_c_ends_the_server_quietly(tmp_path):
    command = [*COMMAND, "serve", markets.corrected(tmp_path).name, "--port", "0"]
    server = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert "http://127.0.0.1" in server.stdout.readline()
    server.send_signal(signal.SIGINT)
    assert server.communicate(timeout=60) == ("", "")
    assert server.returncode in (0, 130)
