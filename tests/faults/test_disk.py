"""A kill, Ctrl-C, a full disk and a failing one, at the calls by which a command changes its files."""

import shutil
import signal

import pytest

from tests.stores.places import LEVELS, levels_of, seals_of, write_market
from tests.support import cli, write_files

LATE_DAY = "date,security,close\n2024-01-05,A,30\n2024-01-05,B,41\n" + "".join(
    f"2024-01-05,OTHER{number},1\n" for number in range(500)
)


class Write:
    """A command that takes a ledger from `before` entries to `after`, and can be tried again and again."""

    def __init__(self, kind, file, launcher):
        self.launcher, self.folder, self._kept = launcher, file.folder / "disk", file.folder / "kept"
        self.path = self.folder / file.path.name
        self._kept.mkdir()
        if kind == "first import":
            self.command = ["import", self.path, write_market(file.folder / "market")]
            self.before, self.after, self.levels = 0, 1, LEVELS[:1]
        elif kind == "backup":
            self.command = ["backup", file.fill().path, self.path, "--update"]
            self.before, self.after, self.levels = 0, 4, LEVELS
        else:
            self.command = [
                "correct",
                self.path,
                write_files(file.folder / "late", prices=LATE_DAY),
                "--reason",
                "Late",
            ]
            self.before, self.after, self.levels = 4, 5, [*LEVELS, 142]
            shutil.copy(file.fill().path, self._kept)
            shutil.copy(file.read_model, self._kept)

    def run(self, **fault):
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.copytree(self._kept, self.folder)
        return self.launcher.run(*self.command, FAULT_FOLDER=self.folder, **fault)

    def calls(self):
        log = self._kept.with_name("calls")
        assert self.run(FAULT_LOG=log).status == 0
        return [line.replace(str(self.path), "ledger").strip() for line in log.read_text().splitlines()]

    def outcomes_of(self, kind, step=1):
        """Each outcome with the entries left, which must be sound, and complete once the command is repeated."""
        calls = [call for call in self.calls() if call != "print"]
        of_ledger = [at for at, call in enumerate(calls, 1) if "readmodel" not in call]
        assert len(of_ledger) > 8
        for moment in sorted({*of_ledger[::step], *of_ledger[-3:], *range(of_ledger[-1] + 1, len(calls) + 1, 8)}):
            outcome = self.run(FAULT_KIND=kind, FAULT_AT=moment)
            log = cli("log", self.path, "--format", "csv")
            assert log.status == 0 or "there is no ledger" in log.err, (moment, log)
            assert len(log.rows) in (self.before, self.after), moment
            assert not log.rows or cli("verify", self.path).status == 0, moment
            yield outcome, len(log.rows)
            assert cli(*self.command).status == 0
            assert (len(seals_of(self.path)), levels_of(self.path)) == (self.after, self.levels), moment


@pytest.fixture(params=["first import", "correction", "backup"])
def write(request, file, launcher, faulty_disk):
    if not faulty_disk:
        pytest.skip("needs Linux and a C compiler")
    return Write(request.param, file, launcher)


def test_a_kill_leaves_the_whole_entry_or_none(write):
    left = set()
    for outcome, entries in write.outcomes_of("kill", step=2 if write.command[0] == "backup" else 1):
        assert outcome.status == -signal.SIGKILL
        left.add(entries)
    assert left == {write.before, write.after}


def test_ctrl_c_ends_quietly(write):
    for outcome, entries in write.outcomes_of("interrupt", step=8):
        assert outcome.status == 130 or (outcome.status, entries) == (0, write.after)
        assert "Traceback" not in outcome.err and "error" not in outcome.err


@pytest.mark.parametrize("kind", ["full", "broken"])
def test_a_disk_that_is_full_or_fails_gives_a_clear_error_and_a_sound_ledger(write, kind):
    refusals = 0
    for outcome, entries in write.outcomes_of(kind, step=5):
        if outcome.status == 0 or "just after the entry was written" in outcome.err:
            assert entries == write.after
        else:
            assert (outcome.status, entries) == (2, write.before)
            assert "the disk is full or failed" in outcome.err and "nothing was recorded" in outcome.err
            refusals += 1
    assert refusals


def test_an_entry_is_on_the_disk_before_it_is_reported(write):
    calls = [call for call in write.calls() if "readmodel" not in call]
    last_write = len(calls) - calls[::-1].index("write ledger")
    assert calls.index("sync ledger-journal") < calls.index("write ledger")
    assert calls[last_write : last_write + 3] == ["sync ledger", "unlink ledger-journal", f"sync {write.folder}"]
    assert calls.index("print") >= last_write + 3
