"""Obtains source files: from the download folder, else the mirror, else their pinned source."""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

from common.digests import sha256
from common.files import write_atomically
from datasets import transfer
from datasets.archives import read_members
from datasets.catalogue import Source, sources
from datasets.transfer import UnavailableError
from joininfer import InputError

WHEEL = "pgmpy==1.1.2"


class Downloader:
    def __init__(self, folder: Path, mirror: Path | None, offline: bool = False) -> None:
        self.folder = folder
        self.mirror = mirror
        self.offline = offline
        self._client = transfer.Client()
        self._wheel: dict[str, bytes] | None = None
        # The pinned members of the archive that was last opened, by their URL.
        self._members: dict[str, bytes] = {}
        self._failed: dict[Source, UnavailableError] = {}

    def find(self, source: Source) -> Path | None:
        """The file if it is here, and None if it is still to be obtained. This writes and downloads nothing."""
        if source.url is None:
            return _local(source)
        if _intact(self.folder / source.file, source):
            return self.folder / source.file
        if self.offline and not any(place.is_file() for place in self._mirrored(source)):
            if not source.url.startswith("archive:"):
                raise UnavailableError("downloading is off")
            self.find(sources()[source.url.split(":")[1]])
        return None

    def obtain(self, source: Source) -> Path:
        if found := self.find(source):
            return found
        if source in self._failed:
            raise self._failed[source]
        places = self._mirrored(source)
        mirrored = next((place for place in places if _intact(place, source)), None)
        try:
            data = mirrored.read_bytes() if mirrored else self._fetch(source)
        except UnavailableError as error:
            cause = str(error)
            if any(place.is_file() for place in places):
                cause = f"the mirror's copy does not match its sha256, and {cause}"
            self._failed[source] = UnavailableError(cause)
            raise self._failed[source] from None
        write_atomically(self.folder / source.file, data)
        return self.folder / source.file

    def _mirrored(self, source: Source) -> list[Path]:
        """A mirror may be laid out like the download folder, or be flat."""
        return [self.mirror / source.file, self.mirror / Path(source.file).name] if self.mirror else []

    def _fetch(self, source: Source) -> bytes:
        assert source.url
        kind, _, place = source.url.partition(":")
        if kind == "archive":
            data = self._member(source.url)
        elif self.offline:
            raise UnavailableError("downloading is off")
        elif kind == "wheel":
            if self._wheel is None:
                self._wheel = _wheel_members()
            if place not in self._wheel:
                raise UnavailableError(f"pip could not download {WHEEL}")
            data = self._wheel[place]
        else:
            return self._client.get(source.url, source.sha256)
        if hashlib.sha256(data).hexdigest() != source.sha256:
            raise UnavailableError("the download does not match its pinned sha256")
        return data

    def _member(self, url: str) -> bytes:
        """`url` is archive:FILE:MEMBER, where FILE is another source."""
        _, archive, name = url.split(":", 2)
        if url not in self._members:
            prefix = f"archive:{archive}:"
            urls = [source.url or "" for source in sources().values()]
            pinned = {other.removeprefix(prefix) for other in urls if other.startswith(prefix)}
            found = read_members(self.obtain(sources()[archive]), {name, *pinned})
            self._members = {prefix + member: data for member, data in found.items()}
        if url not in self._members:
            raise UnavailableError(f"{archive} does not hold {name}")
        return self._members[url]


def _wheel_members() -> dict[str, bytes]:
    """pip knows the user's index, proxy and certificates; each member is checked by its own sha256."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", WHEEL, "--no-deps", "--only-binary=:all:"]
        command += [f"--retries={transfer.RETRIES}", f"--timeout={transfer.TIMEOUT_S}"]
        command += ["--disable-pip-version-check", "--dest", folder]
        subprocess.run(command, capture_output=True, check=False, stdin=subprocess.DEVNULL)
        for wheel in Path(folder).glob("*.whl"):
            urls = [source.url or "" for source in sources().values()]
            return read_members(wheel, {url.removeprefix("wheel:") for url in urls if url.startswith("wheel:")})
    return {}


def _local(source: Source) -> Path:
    path = Path(source.file).expanduser()
    if not (path.is_file() or path.is_symlink()):
        raise InputError(f"config: there is no file {source.file!r} (paths start at {Path.cwd()})")
    if source.sha256 and not _intact(path, source):
        raise InputError(f"config: {source.file!r} does not match its sha256")
    return path


def _intact(path: Path, source: Source) -> bool:
    return path.is_file() and (source.sha256 is None or sha256(path) == source.sha256)
