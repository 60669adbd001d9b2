"""The command line: a thin layer over the Python API."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from index_ledger.api.base import IndexStopped
from index_ledger.formats import printable
from ledger.errors import Damaged, LedgerError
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
    try:
        try:
            with commands.make_context("index-ledger", list(arguments)) as context:
                commands.invoke(context)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except LedgerError as error:
        _complain(str(error))
        was_found = isinstance(error, Damaged | IndexStopped) and arguments[0] not in _RECORDING
        return FOUND if was_found else REFUSED
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except OSError as error:
        _drop_output()
        _complain(f"{error.filename or 'the output'}: {error.strerror or error}")
        return REFUSED
    except Exception as error:
        if os.environ.get("INDEX_LEDGER_DEBUG"):
            raise
        _complain(f"a fault in the program: {error!r}\nINDEX_LEDGER_DEBUG=1 shows where, for a bug report.")
        return REFUSED
    return 0


def _complain(message: str) -> None:
    print("error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def _drop_output() -> None:
    """Python flushes standard output at exit, and would fail on it once more."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> None:
    # A replay makes millions of small objects and almost no cycles.
    gc.set_threshold(200_000, 50, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    _import_sqlite_utils_alone()
    sys.exit(run(sys.argv[1:]))


def _import_sqlite_utils_alone() -> None:
    """It imports pandas and numpy where they are installed, which takes longer than most commands do."""
    hidden = [name for name in ("pandas", "numpy") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("sqlite_utils")
    finally:
        for name in hidden:
            del sys.modules[name]
