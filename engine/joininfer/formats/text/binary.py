"""Binary files that users may take for a model or a table, each with what to do instead."""

from joininfer.formats.text.files import compression_of, suffix_of

_BY_START = {
    b"PK\x03\x04": "a workbook or a zip archive within another",
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "a Zstandard file; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"<stata_dta>": "a Stata file; export it as CSV",
    b"$FL2": "an SPSS file; export it as CSV",
    b"PAR1": "a Parquet file; in Python, read it as a data frame and give that",
}
_BY_SUFFIX = {
    ".neta": "Netica's binary format; in Netica, save it as .dne",
    ".hkb": "Hugin's binary format; in Hugin, save it as .net",
    ".rda": "R data; write the network with bnlearn's write.bif",
    ".rds": "R data; write the network with bnlearn's write.bif",
}
# Where a tar archive has its mark, in bytes from the start.
_TAR_MARK_OFFSET = 257


def binary_format(path: str, data: bytes) -> str | None:
    """Why a file that is no plain text is not read, if it is of a known kind."""
    kind = next((kind for start, kind in _BY_START.items() if data.startswith(start)), None)
    if kind is None and compression_of(data):
        kind = "a compressed file within another; unpack it once"
    if kind is None and b"\0" in data:
        is_tar = data.startswith(b"ustar", _TAR_MARK_OFFSET)
        kind = "a tar archive; unpack it first" if is_tar else _BY_SUFFIX.get(suffix_of(path))
    return kind and why_unread(kind)


def why_unread(kind: str) -> str:
    """`kind` says what a file is, and may add advice after a semicolon."""
    what, separator, advice = kind.partition("; ")
    return f"this is {what}, which JoinInfer does not read{separator}{advice}"
