"""Ctrl-C, and output that nobody reads or that has no room, in the command as a shell starts it."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tests.stores.places import seals_of
from tests.support import COMMAND

CORRECTION = ["prices", "date=2024-01-04", "security=A", "close=26", "--reason", "A slip"]


def run(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([*COMMAND, *arguments], text=True, timeout=60, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_a_closed_pipe_ends_quietly(file, closed_pipe):
    done = run("levels", file.fill().location, "IX", stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, "")
    assert run("levels", file.location, "NONE", stdout=closed_pipe, stderr=closed_pipe).returncode == 2


def test_a_command_that_has_recorded_ends_with_0_though_nobody_listens(file, closed_pipe):
    done = run("correct", file.fill().location, *CORRECTION, stdout=closed_pipe)
    assert (done.returncode, done.stderr, len(seals_of(file.path))) == (0, "", 5)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_without_room_is_an_error_but_never_a_refusal_of_what_was_recorded(file):
    with open("/dev/full", "w") as full:
        query = run("levels", file.fill().location, "IX", stdout=full)
        correction = run("correct", file.location, *CORRECTION, stdout=full)
    assert (query.returncode, query.stderr) == (2, "error: the output: No space left on device\n")
    assert correction.returncode == 0 and correction.stderr.startswith("warning: entry 5 is recorded")


def started_after(preparation, *arguments):
    script = f"import os, signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n{preparation}\n"
    script += "from index_ledger.__main__ import main\nmain()"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", script, *arguments], **pipes)


@pytest.mark.parametrize("module", ["ledger.journal", "projections.projector"])
def test_ctrl_c_while_the_program_loads_ends_quietly(file, module):
    hook = f"lambda event, of: event == 'import' and of[0] == {module!r} and os.kill(os.getpid(), signal.SIGINT)"
    process = started_after(f"sys.addaudithook({hook})", "levels", file.fill().location, "IX")
    assert process.communicate(timeout=60) == ("", "") and process.returncode == 130


def test_ctrl_c_is_heard_while_waiting_for_another_writer(file):
    with closing(sqlite3.connect(file.fill().path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        hook = "lambda event, _: event == 'sqlite3.connect/handle' and print(flush=True)"
        process = started_after(f"sys.addaudithook({hook})", "correct", file.location, *CORRECTION)
        process.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.7)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "") and process.returncode == 130
    assert len(seals_of(file.path)) == 4
