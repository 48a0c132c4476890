"""What every writer needs, in the library and in the workflow: files replaced whole, and cells that stay text."""

import contextlib
import errno
import os
import re
import stat
from collections.abc import Iterator

from joininfer.errors import InputError

PathLike = str | os.PathLike[str]

# A spreadsheet runs a cell that starts like this. Some also take the signs' full-width forms.
_FORMULA = r"[\t\r]|\s*[-+=@－＋＝＠]"
# A cell that has been guarded. Text that looks like one is guarded too, so that the guard can be undone.
_GUARDED = rf"'(?:'|{_FORMULA})"
# The extended attribute in which Linux keeps a file's access control list.
_ACCESS_LIST = "system.posix_acl_access"


def guard_formula(text: str) -> str:
    """`text` for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula.

    Args:
        text: a name, or anything else that a user wrote.

    Returns:
        The cell. A carriage return, which could start a new row, has become a space.

    Raises:
        TypeError: it is not text. A number needs no guard.

    Example:
        >>> joininfer.guard_formula("=1+1"), joininfer.guard_formula("rain")
        ("'=1+1", 'rain')
    """
    guard = "'" if re.match(f"{_FORMULA}|{_GUARDED}", text) else ""
    return guard + text.replace("\r", " ")


def unguard_formula(cell: str) -> str:
    """The text that `guard_formula` was given.

    Args:
        cell: a cell of a CSV file.

    Returns:
        The cell without its guard, if it has one.

    Raises:
        TypeError: it is not text, as the NaN that pandas gives for an empty cell is not.

    Example:
        >>> joininfer.unguard_formula("'=1+1")
        '=1+1'
    """
    return cell[1:] if re.match(_GUARDED, cell) else cell


def write_atomically(path: PathLike, content: str | bytes, *, make_folders: bool = False) -> None:
    """Writes bytes, or text as UTF-8, so that a reader, a kill or a full disk meets the old file or the new one.

    As with a plain write, the file keeps its permissions, a symbolic link is followed, a read-only file is refused,
    and a device or a pipe is written to.

    Args:
        path: the file.
        content: all that it is to hold.
        make_folders: whether to create the folders that are missing.

    Raises:
        InputError: it cannot be written. The old file is untouched.

    Example:
        >>> joininfer.write_atomically("notes.txt", "whole or not at all")
    """
    data = content.encode(errors="replace") if isinstance(content, str) else content
    with _as_input_error(path):
        if make_folders:
            os.makedirs(os.path.dirname(path) or os.curdir, exist_ok=True)
        target, old = _destination(path)
        if _is_descriptor(target):
            # Opening it anew would empty a file to which the shell appends.
            _write_through(os.dup(int(os.path.basename(target))), data)
        elif old and not stat.S_ISREG(old.st_mode):
            _write_through(os.open(target, os.O_WRONLY), data)
        else:
            _replace(target, old, data)


def check_writable(path: PathLike) -> None:
    """Raises what `write_atomically` would for want of a folder or a permission, before long work is done."""
    with _as_input_error(path):
        target, old = _destination(path)
        if not _is_descriptor(target) and (old is None or stat.S_ISREG(old.st_mode)):
            with _temporary_beside(target, 0o600):
                pass


@contextlib.contextmanager
def _as_input_error(path: PathLike) -> Iterator[None]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot write it: {getattr(error, 'strerror', error)}") from None


def _destination(path: PathLike) -> tuple[str, os.stat_result | None]:
    """Where the links of `path` lead, and the status of what is there. Refuses a folder or a read-only file."""
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    target = os.fspath(path)
    while os.path.islink(target) and not _is_descriptor(target):
        target = os.path.join(os.path.dirname(target), os.readlink(target))
    if old and not _is_descriptor(target) and (stat.S_ISREG(old.st_mode) or stat.S_ISDIR(old.st_mode)):
        # A rename asks only for the folder's permission.
        os.close(os.open(target, os.O_WRONLY))
    return target, old


def _is_descriptor(path: str) -> bool:
    """Whether it names an open file of this process, as /dev/fd/1 does."""
    folder, name = os.path.split(path)
    return name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd")


def _write_through(descriptor: int, data: bytes) -> None:
    with open(descriptor, "wb") as file:
        file.write(data)


def _replace(target: str, old: os.stat_result | None, data: bytes) -> None:
    # The umask decides for a new file. One that replaces another is private until it has that one's permissions.
    with _temporary_beside(target, 0o600 if old else 0o666) as (temporary, descriptor):
        with open(descriptor, "wb", closefd=False) as file:
            file.write(data)
        if old:
            _copy_permissions(target, old, descriptor)
        os.fsync(descriptor)
        os.replace(temporary, target)


@contextlib.contextmanager
def _temporary_beside(target: str, mode: int) -> Iterator[tuple[str, int]]:
    """Its name is random, so no two writers share it, and short, however long the target's is."""
    path = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.part")
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        yield path, descriptor
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
        os.close(descriptor)


def _copy_permissions(source: str, old: os.stat_result, descriptor: int) -> None:
    """As far as this user and the file system allow, and never so that more people may read."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, group)
    mode = stat.S_IMODE(old.st_mode)
    with contextlib.suppress(OSError):
        if os.fstat(descriptor).st_gid == old.st_gid:
            _copy_access_list(source, descriptor)
        else:
            # The group's permissions were meant for another group: it gets only what everyone had.
            everyone = mode & mode >> 3 & stat.S_IRWXO
            mode = mode & stat.S_IRWXU | everyone << 3 | everyone
        os.fchmod(descriptor, mode)


def _copy_access_list(source: str, descriptor: int) -> None:
    """Without its list, a file's mode means something else. The new file may also have inherited its folder's list."""
    if not hasattr(os, "listxattr"):
        return
    try:
        if _ACCESS_LIST in os.listxattr(source):
            os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(source, _ACCESS_LIST))
        elif _ACCESS_LIST in os.listxattr(descriptor):
            os.removexattr(descriptor, _ACCESS_LIST)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
