"""The command line: options and printing."""

import atexit
import gc
import sys

from crosswalk.batch.child import start_early


def main() -> None:
    # Loading modules makes many objects and no garbage, and the end of a process frees all anyway.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        start_early(sys.argv[1:])
        from crosswalk.cli.app import run
    except KeyboardInterrupt:
        sys.exit(130)
    run()
