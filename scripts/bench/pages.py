"""How long the explorer takes to answer, the first time and again."""

import re
import subprocess
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from bench.processes import PRODUCT
from bench.proportions import audited_ledger


def pages(market: Path, work: Path, runs: int) -> None:
    ledger, (_, date, security, _) = audited_ledger(market, work)
    key = f"{date.removeprefix('date=')}+{security.removeprefix('security=')}"
    addresses = (
        "findings?format=json",
        "",
        "index?index=BENCH",
        "index?index=BENCH&variant=gross",
        "index?index=BENCH&compare=2",
        f"day?index=BENCH&{date}",
        f"fact?table=prices&{date}&{security}&key={key}",
        f"security?{security}",
        "adjustments?index=BENCH",
        "log",
        "entry?entry=3",
        "breaks?index=BENCH&format=json",
    )
    fetch = build_opener(ProxyHandler({})).open
    with subprocess.Popen([*PRODUCT, "serve", ledger, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            home = re.findall(r"http://\S+", server.stdout.readline())[0]
            print(f"{'page':44}{'first':>8}{'again':>8}")
            for address in addresses:
                seconds = []
                for _ in range(1 + runs):
                    started = time.perf_counter()
                    fetch(home + address).read()
                    seconds.append(time.perf_counter() - started)
                print(f"/{address:43.42}{seconds[0]:8.2f}{sorted(seconds[1:])[runs // 2]:8.2f}")
        finally:
            server.terminate()
