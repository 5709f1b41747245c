"""The command line: options and printing."""


def main() -> None:
    # Every worker process imports this module again, and needs none of the commands.
    from crosswalk.cli.app import run

    run()
