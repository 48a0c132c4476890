"""The text that is kept of a run's output."""

import re
import shlex
from pathlib import Path

from common.privacy import shareable

# Of each output, this much of its start and this much of its end are kept.
HEAD_BYTES = 16 * 1024
TAIL_BYTES = 48 * 1024
MAX_MESSAGE_CHARACTERS = 200


def log_of(commands: list[list[str]], folder: Path, ending: str) -> str:
    """Each command that started, with what it printed, and then how the run ended. Empty if there is nothing to say."""
    lines = []
    has_output = False
    for step, command in enumerate(commands):
        if not (folder / f"stdout.{step}").exists():
            break
        lines.append(f"$ {shlex.join(shareable(word) for word in command)}")
        for stream in ("stdout", "stderr"):
            if text := clipped(folder / f"{stream}.{step}").rstrip():
                has_output = True
                lines += [f"--- {stream} ---", shareable(text)]
    if ending:
        lines.append(f"--- {shareable(ending)} ---")
    return "\n".join(lines) + "\n" if has_output or ending else ""


def last_message(text: str) -> str:
    """The last line that is no stack frame, for a table's cell."""
    lines = [line for line in text.splitlines() if line.strip() and not re.match(r"\s+(at |\.\.\.)", line)]
    return shareable(" ".join(lines[-1].split()))[:MAX_MESSAGE_CHARACTERS] if lines else "no message"


def clipped(path: Path, head_bytes: int = HEAD_BYTES, tail_bytes: int = TAIL_BYTES) -> str:
    """The start and the end of an output, which may be far larger than the memory."""
    if not path.exists():
        return ""
    left_out = path.stat().st_size - head_bytes - tail_bytes
    with path.open("rb") as file:
        if left_out <= 0:
            return file.read().decode(errors="replace")
        head = file.read(head_bytes)
        file.seek(head_bytes + left_out)
        kept = head + f"\n[{left_out:,} bytes left out]\n".encode() + file.read(tail_bytes)
    return kept.decode(errors="replace")
