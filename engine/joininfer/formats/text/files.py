"""Files as bytes: read within a limit and decompressed, or compressed and written whole."""

import importlib
import io
import os
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, NamedTuple

from joininfer.errors import InputError, JoinInferError, LimitError, listed, quoted
from joininfer.limits import MAX_FILE_BYTES, format_bytes
from joininfer.output import PathLike as PathLike
from joininfer.output import write_atomically

if TYPE_CHECKING:
    import zipfile

# Bytes read at a time. One read of the limit's size would reserve that much for every file.
_PIECE_BYTES = 2**20
# Decompressed bytes that are kept before the whole length is known, which is all the memory that a bomb can take.
_UNMEASURED_BYTES = 32 * 2**20
# Files by which a zip archive is known to be a workbook: .xlsx and .ods.
_WORKBOOK_PARTS = frozenset(("[Content_Types].xml", "mimetype"))


class Compression(NamedTuple):
    """A file is read by how it `starts`, and written by its `suffix`. `module` is that of Python's library."""

    name: str
    suffix: str
    starts: tuple[bytes, ...]
    module: str


ZIP = Compression("zip", ".zip", (b"PK\x03\x04", b"PK\x05\x06"), "zipfile")
COMPRESSIONS = (
    Compression("gzip", ".gz", (b"\x1f\x8b",), "gzip"),
    Compression("xz", ".xz", (b"\xfd7zXZ\0",), "lzma"),
    Compression("bzip2", ".bz2", tuple(b"BZh%d" % level for level in range(1, 10)), "bz2"),
    ZIP,
)


class Content(NamedTuple):
    """`suffix` is that of the file itself, or of the one that its archive holds."""

    data: bytes
    suffix: str


def read_file(path: PathLike) -> Content:
    """A workbook stays the zip archive that it is."""
    data = _read_raw(path)
    compression = compression_of(data)
    if compression is None:
        return Content(data, suffix_of(path))
    try:
        module = importlib.import_module(compression.module)
    except ImportError:
        raise InputError(f"{path}: this Python was built without {compression.name}; unpack the file first") from None
    try:
        if compression is ZIP:
            return _unzipped(path, data)
        return Content(_decompressed(path, lambda: module.open(io.BytesIO(data))), suffix_of(path))
    except (JoinInferError, MemoryError):
        raise
    except Exception as error:
        # Each module has errors of its own, beside OSError and EOFError.
        what = (
            "this is no readable .xlsx workbook or zip archive: it"
            if compression is ZIP
            else f"the {compression.name} data"
        )
        raise InputError(f"{path}: {what} is damaged or truncated: {error}") from None


def compression_of(start: bytes) -> Compression | None:
    return next((compression for compression in COMPRESSIONS if start.startswith(compression.starts)), None)


def suffix_of(path: PathLike) -> str:
    """The extension in lower case, or the one before that of a compression."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if any(suffix == each.suffix for each in COMPRESSIONS) else suffix


def check_length(path: PathLike, length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise LimitError(f"{path}: its content is over the limit of {format_bytes(MAX_FILE_BYTES)}")


def unreadable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: cannot read it: {error.strerror}")


def write_text(path: PathLike, text: str) -> None:
    """Replaces `path` whole or not at all. Its last extension may ask for a compression."""
    from pathlib import Path

    target = Path(path)
    write_atomically(path, _compressed(text.encode(errors="replace"), target.stem, target.suffix.lower()))


def _read_raw(path: PathLike) -> bytes:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    pieces = []
    length = 0
    try:
        with open(path, "rb") as file:
            while piece := file.read(_PIECE_BYTES):
                length += len(piece)
                check_length(path, length)
                pieces.append(piece)
    except OSError as error:
        raise unreadable(path, error) from None
    return b"".join(pieces)


def _decompressed(path: PathLike, opened: Callable[[], IO[bytes]]) -> bytes:
    """Long content is decompressed twice: first only to measure it."""
    with opened() as stream:
        start = b"".join(stream.read(_PIECE_BYTES) for _ in range(_UNMEASURED_BYTES // _PIECE_BYTES))
        check_length(path, len(start))
        if len(start) < _UNMEASURED_BYTES:
            return start
        while stream.read(_PIECE_BYTES):
            check_length(path, stream.tell())
    with opened() as stream:
        return stream.read()


def _unzipped(path: PathLike, data: bytes) -> Content:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return Content(data, suffix_of(path))
        member = _only_member(path, archive)
        check_length(path, member.file_size)
        if member.flag_bits & 1:
            raise InputError(f"{path}: the zip archive has a password; unpack it first")
        # zipfile decompresses the other methods without a bound on the size of one piece.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path}: the zip archive uses another method than deflate; unpack it first")
        return Content(_decompressed(path, lambda: archive.open(member)), suffix_of(member.filename))


def _only_member(path: PathLike, archive: "zipfile.ZipFile") -> "zipfile.ZipInfo":
    """Among several files, the one whose name the archive has, as net.uai in net.uai.zip."""
    # macOS adds hidden files to its archives.
    members = [each for each in archive.infolist() if os.path.basename(each.filename)[:1] not in ("", ".")]
    own_name = os.path.splitext(os.path.basename(path))[0]
    chosen = [member for member in members if os.path.basename(member.filename) == own_name] or members
    if len(chosen) != 1:
        names = listed([quoted(member.filename) for member in members], 5) or "none"
        raise InputError(f"{path}: a zip archive must hold one file, and this has {names}; unpack it first")
    return chosen[0]


def _compressed(data: bytes, name: str, suffix: str) -> bytes:
    """With no date in it, so that the same text always gives the same file."""
    compression = next((each for each in COMPRESSIONS if each.suffix == suffix), None)
    if compression is None:
        return data
    module = importlib.import_module(compression.module)
    if compression is not ZIP:
        return bytes(module.compress(data, mtime=0) if compression.name == "gzip" else module.compress(data))
    packed = io.BytesIO()
    with module.ZipFile(packed, "w") as archive:
        member = module.ZipInfo(name)
        member.external_attr = 0o644 << 16  # the permissions of the unpacked file
        archive.writestr(member, data, module.ZIP_DEFLATED)
    return packed.getvalue()
