"""The command line: options and printing."""

import atexit
import gc
import sys

from crosswalk.batch.child import start_early

_RUNS = ("convert", "validate", "restore", "amend", "audit", "extract")


def main() -> None:
    # Loading modules makes many objects and no garbage, and the end of a process frees all anyway.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    command, *arguments = sys.argv[1:] or [""]
    elsewhere = any(one.startswith(("--scheduler", "--help", "-h")) for one in arguments)
    try:
        if command in _RUNS and not elsewhere:
            start_early(f"crosswalk.verbs.{command}")
        from crosswalk.cli.app import run  # the worker loads its modules meanwhile
    except KeyboardInterrupt:
        sys.exit(130)
    run()
