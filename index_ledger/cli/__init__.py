"""The command line: a thin layer over the Python API."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from importlib import import_module
from pathlib import PurePath
from types import FrameType
from typing import TextIO

import click

from index_ledger.api.base import IndexStopped
from index_ledger.formats import printable
from ledger.errors import Damaged, LedgerError
from ledger.journal import Journal
from ledger.locations import is_like_a_url, without_secrets
from ledger.tables import did_you_mean
from ledger.version import PROGRAM_VERSION

# The commands of each module, in the order that the help lists them. A module is loaded only when needed.
MODULES = {
    "demo": ("demo",),
    "recording": ("import", "correct", "retract", "revert"),
    "history": ("log", "facts", "rebuild", "verify"),
    "calculating": ("indices", "levels", "constituents", "adjustments", "diff", "rulebooks"),
    "intraday": ("intraday",),
    "auditing": ("check", "accept", "reconcile"),
    "evidence": ("explain", "publish", "restate", "workbook", "sign", "export"),
    "reviewing": ("review", "maintain", "schedule"),
    "presenting": ("serve", "report"),
    "copying": ("backup",),
}
_RECORDING = (*MODULES["recording"], "accept", "publish", "restate", "maintain")

FOUND, REFUSED, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in MODULES.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module, names in MODULES.items():
            if cmd_name in names:
                found = vars(import_module(f"{__name__}.{module}")).values()
                return next((one for one in found if isinstance(one, click.Command) and one.name == cmd_name), None)
        ctx.fail(f"there is no command {cmd_name!r}{did_you_mean(cmd_name, self.list_commands(ctx))}")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(PROGRAM_VERSION, prog_name="index-ledger")
def commands() -> None:
    """Replay, audit and correct the history of a stock index. Start with `index-ledger demo`.

    LEDGER is a file's path or a postgresql:// URL. The exit status is 0 when done, 1 when something was
    found (a broken seal, a break, a finding, an index that stops), and 2 when refused with nothing recorded.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    # Each ledger's journal, put here as it is opened: what has been recorded decides how a failure is told.
    journals: list[Journal] = []
    try:
        try:
            with commands.make_context("index-ledger", list(arguments), obj=journals) as context:
                commands.invoke(context)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        with redirect_stderr(io.StringIO()) as usage:
            error.show()
        _tell(usage.getvalue().rstrip("\n"), arguments)
        return error.exit_code
    except LedgerError as error:
        _tell(f"error: {error}", arguments)
        was_found = isinstance(error, Damaged | IndexStopped) and arguments[0] not in _RECORDING
        return FOUND if was_found else REFUSED
    except (Exception, KeyboardInterrupt) as error:
        recorded = next((journal.last_recorded for journal in journals if journal.last_recorded), None)
        return _ended_by(error, recorded, arguments)
    return 0


def _ended_by(error: BaseException, recorded: int | None, arguments: Sequence[str]) -> int:
    """A command that has recorded its entry never ends with the status that says it has not."""
    if _was_interrupted(error):
        if recorded:
            _tell(f"Entry {recorded} was recorded before the interruption.", arguments)
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        _drop(sys.stdout, sys.stderr)
        return 0 if recorded else PIPE_CLOSED
    if isinstance(error, OSError):
        _drop(sys.stdout)
        message = f"{error.filename or 'the output'}: {error.strerror or error}"
    elif isinstance(error, MemoryError):
        message = "there is not enough memory"
    elif os.environ.get("INDEX_LEDGER_DEBUG"):
        raise error
    else:
        message = f"a fault in the program: {error!r}\nINDEX_LEDGER_DEBUG=1 shows where, for a bug report."
    _tell(f"warning: entry {recorded} is recorded, but then {message}" if recorded else f"error: {message}", arguments)
    return 0 if recorded else REFUSED


def _was_interrupted(error: BaseException | None) -> bool:
    """Ctrl-C in the middle of a library's work can come out as another error."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt | click.Abort) or _was_interrupted(error.__context__)
    )


def _tell(message: str, arguments: Sequence[str]) -> None:
    """A URL in the wrong place comes back in a message as a word, a path or a file's name, password and all."""
    urls = [url for word in arguments for url in (word, word.partition("=")[2]) if is_like_a_url(url)]
    forms = {form: url for url in urls for form in (PurePath(url).name, str(PurePath(url)), repr(url)[1:-1], url)}
    for form in sorted(filter(is_like_a_url, forms), key=len, reverse=True):
        message = message.replace(form, without_secrets(forms[form]))
    try:
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        _drop(sys.stderr)


def _drop(*streams: TextIO) -> None:
    """Python flushes its streams at exit, and would fail on them once more."""
    for stream in streams:
        if stream in (sys.__stdout__, sys.__stderr__):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def main(on_ctrl_c: Callable[[int, FrameType | None], object] | None = None) -> None:
    """`on_ctrl_c` takes over that signal once the start-up is done."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            # It was closed before the start, as by `>&-`.
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", write_through=False)
    _import_sqlite_utils_alone()
    sys.unraisablehook = _unraisable
    if on_ctrl_c:
        signal.signal(signal.SIGINT, on_ctrl_c)
    status = run(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Spares the interpreter a search of everything for cycles on its way out.
    gc.freeze()
    sys.exit(status)


def _unraisable(problem: "sys.UnraisableHookArgs") -> None:
    """Ctrl-C inside a finaliser would be printed and then forgotten. Ending at once is as safe as a kill."""
    if problem.exc_type is KeyboardInterrupt:
        os._exit(INTERRUPTED)
    sys.__unraisablehook__(problem)


def _import_sqlite_utils_alone() -> None:
    """It imports pandas and numpy where they are installed, which takes longer than most commands do."""
    hidden = [name for name in ("pandas", "numpy") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("sqlite_utils")
    finally:
        for name in hidden:
            del sys.modules[name]
