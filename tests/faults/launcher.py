"""Commands in processes of their own, forked from one that has the program loaded, so that hundreds are cheap.

Run as a module, this is that process: each line of its input is a list of jobs to be run at once.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import Outcome, cli

ROOT = Path(__file__).parents[2]
_LONGEST_JOB_SECONDS = 120


class Launcher:
    def __init__(self, preloaded=None):
        environment = os.environ | ({"LD_PRELOAD": str(preloaded)} if preloaded else {})
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen([sys.executable, "-m", __name__], cwd=ROOT, env=environment, **pipes)

    def run(self, *arguments, **settings):
        return self.together([arguments], **settings)[0][0]

    def together(self, *jobs, unprivileged=False, **variables):
        """Each job is a list of commands, run one after another. Returns their outcomes, by job."""
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        request = {"jobs": jobs, "environment": environment, "unprivileged": unprivileged}
        print(json.dumps(request, default=str), file=self._process.stdin, flush=True)
        return [[Outcome(*outcome) for outcome in job] for job in json.loads(self._process.stdout.readline())]

    def stop(self):
        self._process.communicate()


def _give_up_privileges():
    """Root without its capabilities is bound by a file's mode like anyone, yet can still read its own Python."""
    if os.geteuid() == 0:
        version_3_of_this_process, none_at_all = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        assert ctypes.CDLL(None).capset(version_3_of_this_process, none_at_all) == 0


def _start(arguments, request):
    from index_ledger.__main__ import main

    out, err = tempfile.TemporaryFile("w+"), tempfile.TemporaryFile("w+")  # noqa: SIM115
    if process := os.fork():
        return process, out, err
    status = 99
    try:
        os.dup2(out.fileno(), 1)
        os.dup2(err.fileno(), 2)
        os.environ.clear()
        os.environ.update(request["environment"])
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.alarm(_LONGEST_JOB_SECONDS)
        if request["unprivileged"]:
            _give_up_privileges()
        sys.argv[1:] = map(str, arguments)
        main()
    except SystemExit as end:
        status = end.code
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(status)


def _run_together(request):
    outcomes, running = [[] for _ in request["jobs"]], {}

    def start_next(job):
        if len(outcomes[job]) < len(request["jobs"][job]):
            process, *files = _start(request["jobs"][job][len(outcomes[job])], request)
            running[process] = job, files

    for job in range(len(outcomes)):
        start_next(job)
    while running:
        process, status = os.wait()
        job, files = running.pop(process)
        outcomes[job].append([os.waitstatus_to_exitcode(status), *map(_read, files)])
        start_next(job)
    return outcomes


def _read(file):
    with file:
        file.seek(0)
        return file.read()


def _load_the_program():
    import ledger.postgres_store  # noqa: F401
    from tests.stores.places import File

    with tempfile.TemporaryDirectory() as folder:
        cli("verify", File(Path(folder)).fill().location)


if __name__ == "__main__":
    _load_the_program()
    for line in sys.stdin:
        print(json.dumps(_run_together(json.loads(line))), flush=True)
