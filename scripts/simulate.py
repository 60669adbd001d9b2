#!/usr/bin/env python3
"""Drive random imports, corrections, reverts, kills and rebuilds against a plain model in memory.

    scripts/simulate.py                      one run, with a new seed
    scripts/simulate.py --minutes 60         run after run, for an hour
    scripts/simulate.py --seed 7 --verbose   repeat a run, and list its steps
    scripts/simulate.py --server URL         on PostgreSQL, where each run leaves a ledger named simulation-...

The model shares no code with the program. It keeps a dict of facts for each entry, and chains each day's return in
exact fractions, with no divisor.
"""

import argparse
import datetime as dt
import os
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from index_ledger import Ledger, Refused

CODES = "ABCD"
DATES = [str(dt.date(2020, 1, 1) + dt.timedelta(days)) for days in range(400)]
# Enough to pass the read model's first checkpoint.
FIRST_DAYS = 135
# The column that the simulation varies in each table, and the cells that it keeps.
VALUE = {"prices": "close", "shares": "shares", "actions": "new"}
FIXED = {"prices": {}, "shares": {}, "actions": {"action": "split", "old": "2"}}
INDEX = f'[IX]\nrulebook = "cap-weighted"\nbase_date = {DATES[0]}\nbase_value = 1000\ncurrency = "EUR"\n'


class Model:
    """`entries[n]` holds the facts in force after entry n, as {(table, date, security): value}."""

    def __init__(self):
        self.entries = [{}]

    @property
    def facts(self):
        return self.entries[-1]

    def after(self, changes):
        return {key: value for key, value in (self.facts | changes).items() if value is not None}

    def after_import(self, rows):
        """The facts that follow, or None if the request must be refused."""
        return None if any(self.facts.get(key, value) != value for key, value in rows.items()) else self.after(rows)

    def after_retraction(self, keys):
        return self.after(dict.fromkeys(keys)) if all(key in self.facts for key in keys) else None

    def after_revert(self, entry):
        before, after = self.entries[entry - 1], self.entries[entry]
        touched = [key for key in before.keys() | after.keys() if before.get(key) != after.get(key)]
        if any(self.facts.get(key) not in (before.get(key), after.get(key)) for key in touched):
            return None
        return self.after({key: before.get(key) for key in touched})

    def levels(self, entry):
        facts = {key: Fraction(value) for key, value in self.entries[entry].items()}
        prices = {code: facts["prices", DATES[0], code] for code in CODES}
        shares = {code: facts["shares", DATES[0], code] for code in CODES}
        levels = {DATES[0]: (level := Fraction(1000))}
        listed = {}
        for date in sorted({date for _, date, _ in facts})[1:]:
            for code in CODES:
                if new := facts.get(("actions", date, code)):
                    prices[code], shares[code] = prices[code] * 2 / new, shares[code] * new / 2
                if number := facts.get(("shares", date, code)):
                    listed[code] = number
            if closes := {code: facts["prices", date, code] for code in CODES if ("prices", date, code) in facts}:
                # A number of shares dated on a closed day counts from here, and so after all the splits until here.
                shares, listed = shares | listed, {}
                opening = sum(shares[code] * prices[code] for code in CODES)
                prices |= closes
                levels[date] = level = level * sum(shares[code] * prices[code] for code in CODES) / opening
        return levels


class Simulation:
    def __init__(self, seed, folder, server, tell):
        self.rng, self.folder, self.tell = random.Random(seed), folder, tell
        self.path = None if server else folder / "ledger.db"
        name = f"simulation-{seed}-{os.urandom(4).hex()}"
        self.location = self.path or f"{server}{'&' if '?' in server else '?'}ledger={name}"
        # One object lives through the run, as in a server. Others are opened for one step, as by a command.
        self.lasting = Ledger(self.location)
        self.model, self.seals, self.old_read_models, self.seen = Model(), [], [], Counter()
        self.days = FIRST_DAYS

    def run(self, steps):
        self.begin()
        kinds = [self.new_day, self.import_, self.correct, self.correct, self.retract, self.revert, self.revert]
        kinds += [self.rebuild, self.harm_read_model, self.back_up]
        for _ in range(steps):
            self.rng.choice(kinds)()
            # Unchecked steps let the read model fall behind.
            if self.rng.random() < 0.7:
                self.compare(self.rng.choice((None, self.rng.randrange(1, len(self.model.entries)))))
        self.compare(None)
        with self.opened() as ledger:
            verified = ledger.verify(head=self.rng.choice(self.seals))
        assert verified.ok, verified.problems
        self.lasting.close()

    def opened(self):
        return self.lasting if self.rng.random() < 0.5 else Ledger(self.location)

    def value(self, table):
        if table == "prices":
            return f"{self.rng.randrange(20, 90)}.{self.rng.choice(('25', '5', '125', '9'))}"
        return str(self.rng.randrange(1, 99) * 1000 if table == "shares" else self.rng.choice((1, 3, 4)))

    def some_keys(self, table, *, in_force):
        """The base day is left alone, so that the index never stops."""
        standing = sorted(key for key in self.model.facts if key[0] == table and key[1] != DATES[0])
        keys = []
        for _ in range(self.rng.randint(1, 3)):
            # Few facts are in the recent days, so changes meet there.
            first = self.rng.choice((1, self.days - 3))
            key = table, DATES[self.rng.randrange(first, self.days + 1)], self.rng.choice(CODES)
            is_standing = standing and self.rng.random() < in_force
            keys.append(self.rng.choice(standing[-self.rng.choice((4, len(standing))) :]) if is_standing else key)
        return list(dict.fromkeys(keys))

    def begin(self):
        facts = {("shares", DATES[0], code): self.value("shares") for code in CODES}
        for date in DATES[:FIRST_DAYS]:
            traded = CODES if date == DATES[0] else self.rng.sample(CODES, self.rng.randint(1, 4))
            facts |= {("prices", date, code): self.value("prices") for code in traded}
        market = self.folder / "market"
        market.mkdir()
        (market / "indices.toml").write_text(INDEX)
        (market / "composition.csv").write_text("\n".join(["date,security", *(f"{DATES[0]},{code}" for code in CODES)]))
        for table in ("prices", "shares"):
            lines = [f"{date},{code},{value}" for (of, date, code), value in facts.items() if of == table]
            (market / f"{table}.csv").write_text("\n".join([f"date,security,{VALUE[table]}", *lines]))
        self.record("import the market", lambda ledger: ledger.import_(market), lambda: self.model.after_import(facts))

    def new_day(self):
        self.days = min(self.days + 1, len(DATES) - 1)
        self.import_({("prices", DATES[self.days], code): self.value("prices") for code in CODES})

    def import_(self, facts=None):
        if facts is None:
            table = self.rng.choice(list(VALUE))
            known = self.model.facts if self.rng.random() < 0.7 else {}
            facts = {key: known.get(key) or self.value(table) for key in self.some_keys(table, in_force=0.3)}
        rows, table = as_rows(facts)
        self.record(
            f"import {facts}", lambda ledger: ledger.import_(rows, table=table), lambda: self.model.after_import(facts)
        )

    def correct(self):
        table = self.rng.choice(list(VALUE))
        facts = {key: self.value(table) for key in self.some_keys(table, in_force=0.8)}
        self.record(
            f"correct {facts}",
            lambda ledger: ledger.correct(as_rows(facts)[0], table=table, reason="Simulated"),
            lambda: self.model.after(facts),
        )

    def retract(self):
        table = self.rng.choice(list(VALUE))
        keys = self.some_keys(table, in_force=0.9)
        self.record(
            f"retract {keys}",
            lambda ledger: ledger.retract(as_rows(dict.fromkeys(keys))[0], table=table, reason="Simulated"),
            lambda: self.model.after_retraction(keys),
        )

    def revert(self):
        if len(self.seals) > 1:
            entry = self.rng.randint(2, len(self.seals))
            self.record(
                f"revert {entry}",
                lambda ledger: ledger.revert(entry, reason="Simulated"),
                lambda: self.model.after_revert(entry),
            )

    def record(self, what, command, predict):
        """Run a command, at times after a try that is killed, and hold it to what the model predicts."""
        self.tell(what)
        if self.rng.random() < 0.35:
            self.try_and_kill(command, predict())
        expected = predict()
        try:
            with self.opened() as ledger:
                result = command(ledger)
        except Refused:
            if expected is not None:
                raise
            self.seen["refused"] += 1
            return
        assert expected is not None, "it should have been refused"
        assert result.entry == (None if expected == self.model.facts else len(self.model.entries)), result
        self.seen[what.split()[0] if result.entry else "nothing to record"] += 1
        if result.entry:
            self.model.entries.append(expected)
            self.seals.append(result.hash)

    def try_and_kill(self, command, expected):
        statements, room = self.rng.randrange(self.rng.choice((14, 60))), None
        if self.path and self.rng.random() < 0.3:
            room = int(self.rng.random() * (self.path.stat().st_size if self.path.exists() else 80_000))
        self.lasting.close()
        sys.stdout.flush()
        if not (child := os.fork()):
            try:
                arrange_death(statements, room)
                with suppress(Refused):
                    command(Ledger(self.location))
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL, -signal.SIGXFSZ), status
        seals = self.stored_seals()
        if seals != self.seals:
            assert seals[:-1] == self.seals and expected not in (None, self.model.facts), "an entry out of place"
            self.model.entries.append(expected)
        if status:
            self.seen[outcome := "killed before the commit" if seals == self.seals else "killed after the commit"] += 1
            self.tell(f"  {outcome}")
        self.seals = seals

    def stored_seals(self):
        try:
            with self.opened() as ledger:
                return [entry.hash for entry in ledger.log()]
        except Refused:
            return []

    def rebuild(self):
        self.tell("rebuild")
        self.seen["rebuild"] += 1
        with self.opened() as ledger:
            ledger.rebuild()

    def harm_read_model(self):
        """Delete it, cut it short, or put back an earlier one."""
        harm, share = self.rng.choice(("delete", "cut", "put back")), self.rng.random()
        self.tell(f"{harm} the read model")
        for path in self.folder.rglob("*.readmodel"):
            self.seen["read model harmed"] += 1
            whole = path.read_bytes()
            if not path.with_name(path.name + "-journal").exists():
                self.old_read_models.append(whole)
            path.unlink()
            if harm == "cut":
                path.write_bytes(whole[: int(share * len(whole))])
            elif harm == "put back" and self.old_read_models:
                path.write_bytes(self.old_read_models[int(share * len(self.old_read_models))])

    def back_up(self):
        self.tell("back up")
        self.seen["backup"] += 1
        with self.opened() as ledger:
            assert ledger.backup(self.folder / "copy.db", update=True).head == self.seals[-1]

    def compare(self, known_at):
        entry = known_at or len(self.seals)
        self.tell(f"  compare as known at entry {entry}")
        assert self.stored_seals() == self.seals, "the entries differ"
        with self.opened() as ledger:
            facts = {
                (table, row["date"], row["security"]): row[column]
                for table, column in VALUE.items()
                for row in ledger.facts(table, known_at=known_at)
            }
            levels = {str(row.date): Fraction(row.level) for row in ledger.levels("IX", known_at=known_at)}
        assert facts == self.model.entries[entry], set(facts.items()) ^ set(self.model.entries[entry].items())
        expected = self.model.levels(entry)
        assert levels.keys() == expected.keys(), levels.keys() ^ expected.keys()
        for date, level in levels.items():
            assert abs(level / expected[date] - 1) < Fraction(1, 10**25), (date, float(level), float(expected[date]))


def as_rows(facts):
    """The rows of one table, and its name. A fact without a value gives its key alone."""
    rows = []
    for (table, date, code), value in facts.items():
        cells = FIXED[table] | {VALUE[table]: value} if value else {"action": "split"} if table == "actions" else {}
        rows.append({"date": date, "security": code} | cells)
    return rows, table


def arrange_death(statements, room):
    """Have this process killed at a write that passes `room` bytes, or else some SQL statements into its append."""
    signal.alarm(120)
    if room is not None:
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        return
    left = None

    def watch(frame, event, function):
        nonlocal left
        name = frame.f_code.co_name if event == "call" else function.__name__ if event == "c_call" else ""
        if left is None and name == "append" and frame.f_code.co_filename.endswith("_store.py"):
            left = statements
        elif left is not None and name in ("execute", "executemany", "commit"):
            left -= 1
            if left < 0:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="of the first run; each adds 1")
    parser.add_argument("--steps", type=int, default=80, help="in each run")
    parser.add_argument("--minutes", type=float, default=0, help="start new runs for this long")
    parser.add_argument("--server", metavar="URL", help="a PostgreSQL database to use in place of a file")
    parser.add_argument("--verbose", action="store_true", help="list each step")
    options = parser.parse_args()
    deadline, seed, seen = time.monotonic() + 60 * options.minutes, options.seed, Counter()
    while seed == options.seed or time.monotonic() < deadline:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["XDG_CACHE_HOME"] = folder
            simulation = Simulation(seed, Path(folder), options.server, print if options.verbose else lambda _: None)
            try:
                simulation.run(options.steps)
            except Exception:
                traceback.print_exc()
                sys.exit(f"FAILED. To repeat it: scripts/simulate.py --seed {seed} --steps {options.steps} --verbose")
        seen += simulation.seen
        seed += 1
    print(f"Seeds {options.seed} to {seed - 1} agree with the model.")
    for what, count in sorted(seen.items()):
        print(f"{count:8} {what}")


if __name__ == "__main__":
    main()
