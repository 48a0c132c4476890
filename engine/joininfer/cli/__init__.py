"""The command line. Results go to stdout and all else to stderr."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from joininfer.cli import commands
from joininfer.cli.arguments import parser
from joininfer.errors import JoinInferError, LimitError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file gets UTF-8 whatever the locale; a terminal gets escapes for what it cannot show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            commands.COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except JoinInferError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_status
    except MemoryError:
        print("error: the machine is out of memory", file=sys.stderr)
        return LimitError.exit_status
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
