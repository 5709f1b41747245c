"""The command line: options and printing."""

import atexit
import gc
import sys

from crosswalk.batch.child import hire_early

_RUNS = ("convert", "validate", "restore", "amend", "audit", "extract")


def main() -> None:
    # Loading modules makes many objects and no garbage, and the end of a process frees all anyway.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        start_early(sys.argv[1:])
        from crosswalk.cli.app import run  # the worker loads its modules meanwhile
    except KeyboardInterrupt:
        sys.exit(130)
    run()


def start_early(arguments: list[str]) -> None:
    elsewhere = any(one.startswith(("--scheduler", "--help", "-h")) for one in arguments)
    if arguments and arguments[0] in _RUNS and not elsewhere:
        hire_early(f"crosswalk.verbs.{arguments[0]}")
