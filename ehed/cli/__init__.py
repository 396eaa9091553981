"""The command line: arguments in, one call of the public API, output."""

import sys


def main() -> None:
    try:
        from ehed.cli.commands import app

        app(prog_name="ehed")
    except KeyboardInterrupt:  # while the command line itself was loading
        sys.exit(130)
