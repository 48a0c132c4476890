"""Runs a command, and turns its warnings and errors into lines on stderr and an exit status."""

import contextlib
import errno
import gc
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from joininfer.cli import commands
from joininfer.cli.arguments import parser
from joininfer.cli.progress import clear_line
from joininfer.errors import InputError, JoinInferError, LimitError

# What a shell reports for a program that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours, and what it has imported lives to its end. Looking for garbage in that is wasted time.
        gc.freeze()
    _prepare_stdout()
    try:
        try:
            _run(argv)
        finally:
            sys.stdout.flush()
    except JoinInferError as error:
        return _fail(f"error: {error}", error.exit_status)
    except MemoryError:
        return _fail("error: the machine is out of memory", LimitError.exit_status)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except OSError as error:
        if error.filename:
            return _fail(f"error: {error.filename}: {error.strerror}", InputError.exit_status)
        # Python flushes stdout once more as it exits, which must not fail again.
        _discard(sys.stdout.fileno())
        if error.errno == errno.EPIPE:
            # The reader has what it wanted, as `head` does.
            return BROKEN_PIPE
        return _fail(f"error: cannot write the output: {error.strerror}", InputError.exit_status)
    return 0


def _run(argv: Sequence[str] | None) -> None:
    arguments = _parsed(argv)
    arguments.is_whole_process = argv is None
    with warnings.catch_warnings():
        # These are part of the command's output, so Python's own filters neither hide them nor make them errors.
        warnings.filterwarnings("default", category=UserWarning)
        warnings.showwarning = lambda message, *_, **__: _show_warning(message)
        commands.COMMANDS[arguments.command](arguments)


def _parsed(argv: Sequence[str] | None) -> Namespace:
    """argparse ignores a failure to write its help, so help that goes to no terminal is written here."""
    stdout, text = sys.stdout, io.StringIO()
    try:
        with contextlib.redirect_stdout(stdout if stdout.isatty() else text):
            return parser().parse_args(argv)
    finally:
        stdout.write(text.getvalue())


def _prepare_stdout() -> None:
    if sys.stdout is None:
        # It was closed, and `print` would lose the answer in silence. This one refuses every write.
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        if isinstance(sys.stdout.buffer, io.FileIO) and sys.stdout is sys.__stdout__:
            # Under PYTHONUNBUFFERED, what does not fit on the disk would be dropped without an error.
            sys.stdout = open(sys.stdout.fileno(), "w", buffering=1, closefd=False)  # noqa: SIM115
        # A file gets UTF-8 whatever the locale; a terminal gets escapes for what it cannot show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


def _fail(message: str, status: int) -> int:
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        # It goes to the same full disk. The status still tells.
        _discard(sys.stderr.fileno())
    return status


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _show_warning(message: object) -> None:
    clear_line()
    print(f"warning: {message}", file=sys.stderr)
