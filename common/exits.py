"""How a job ends on a fault that the user must fix: one line, and an exit status."""

import sys
from collections.abc import Callable, Sequence

import joininfer

FAULT_STATUS = joininfer.InputError.exit_status
# What a shell reports after Ctrl-C.
INTERRUPT_STATUS = 130


def fault(error: OSError | joininfer.JoinInferError) -> int:
    """Prints what the user must fix, such as a full disk, in one line. Returns the exit status."""
    if isinstance(error, OSError):
        print(
            f"error: cannot use {error.filename or 'the disk'}: {error.strerror or error}", file=sys.stderr, flush=True
        )
    else:
        print(f"error: {error}", file=sys.stderr, flush=True)
    return FAULT_STATUS


def exit_on_user_error(main: Callable[..., None], arguments: Sequence[object] | None = None) -> None:
    """Calls `main`, by default with the command line. A fault of the user's ends the process without a traceback."""
    try:
        main(*(sys.argv[1:] if arguments is None else arguments))
    except (OSError, joininfer.JoinInferError) as error:
        sys.exit(fault(error))
    except KeyboardInterrupt:
        sys.exit(INTERRUPT_STATUS)
