"""The command, also as `python -m index_ledger`."""

import gc
import os
import signal


def main() -> None:
    # Loading makes no garbage, and a replay makes millions of small objects with almost no cycles.
    gc.set_threshold(1_000_000, 50, 100)
    # Loading the program is most of a short command, and Ctrl-C during it must not show a traceback.
    is_heard = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_heard:
        signal.signal(signal.SIGINT, lambda number, _: os._exit(128 + number))
    from index_ledger import cli

    cli.main(signal.default_int_handler if is_heard else None)


if __name__ == "__main__":
    main()
