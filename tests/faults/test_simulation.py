"""A short run of scripts/simulate.py on each store, and proof that it can fail."""

import subprocess
import sys

from tests.faults.launcher import ROOT

SCRIPT = ROOT / "scripts" / "simulate.py"


def simulate(*options, sabotage=""):
    start = f"{sabotage}\nimport runpy\nrunpy.run_path({str(SCRIPT)!r}, run_name='__main__')"
    return subprocess.run([sys.executable, "-c", start, *options], capture_output=True, text=True, cwd=ROOT)


def assert_agrees(done):
    assert done.returncode == 0, done.stderr
    for what in ("import", "correct", "revert", "refused", "read model harmed", "killed before", "killed after"):
        assert what in done.stdout


def test_a_file_agrees_with_the_model():
    assert_agrees(simulate("--seed", "1", "--steps", "25"))


def test_a_server_agrees_with_the_model(on_server):
    assert_agrees(simulate("--seed", "1", "--steps", "20", "--server", on_server.location.partition("?")[0]))


def test_a_read_model_that_misses_a_change_fails_with_the_seed():
    sabotage = "import projections.read_model as model; model.earliest_change = lambda *_: None"
    done = simulate("--seed", "5", sabotage=sabotage)
    assert done.returncode == 1 and "AssertionError" in done.stderr and "--seed 5 --steps 80" in done.stderr
