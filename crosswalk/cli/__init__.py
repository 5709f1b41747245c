"""The command line: options and printing."""

import sys

from crosswalk.batch.child import start_early


def main() -> None:
    start_early(sys.argv[1:])
    from crosswalk.cli.app import run

    run()
