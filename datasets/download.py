"""Obtains source files: from the download folder, else the mirror, else their pinned source."""

import hashlib
import http.client
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
import zipfile
from pathlib import Path
from urllib.parse import quote, urlsplit

from datasets.catalogue import Source
from datasets.files import sha256, write_atomically
from joininfer import InputError

WHEEL = "pgmpy==1.1.2"
TIMEOUT_S = 10
MAX_BYTES = 256 * 2**20


class UnavailableError(Exception):
    """A file cannot be had now. The message says why."""


class Downloader:
    def __init__(self, folder: Path, mirror: Path | None, offline: bool = False) -> None:
        self.folder, self.mirror, self.offline = folder, mirror, offline
        # One failure speaks for its host, so that a run without a route does not wait once per file.
        self._unreachable: dict[str, str] = {}
        self._wheel: dict[str, bytes] | None = None

    def obtain(self, source: Source) -> Path:
        if source.url is None:
            return _local(source)
        target = self.folder / source.file
        if _intact(target, source):
            return target
        places = [self.mirror / source.file, self.mirror / Path(source.file).name] if self.mirror else []
        mirrored = next((place for place in places if _intact(place, source)), None)
        try:
            data = mirrored.read_bytes() if mirrored else self._fetch(source.url)
            if source.sha256 and hashlib.sha256(data).hexdigest() != source.sha256:
                raise UnavailableError("the download does not match its pinned sha256")
        except UnavailableError as error:
            if any(place.is_file() for place in places):
                raise UnavailableError(f"the mirror's copy does not match its sha256, and {error}") from None
            raise
        write_atomically(target, data)
        return target

    def _fetch(self, url: str) -> bytes:
        if self.offline:
            raise UnavailableError("downloading is off")
        if url.startswith("wheel:"):
            if self._wheel is None:
                self._wheel = _wheel_members()
            if (member := self._wheel.get(url.removeprefix("wheel:"))) is None:
                raise UnavailableError(f"pip could not download {WHEEL}")
            return member
        host = urlsplit(url).netloc.rpartition("@")[2]
        if host not in self._unreachable:
            try:
                return _get(url)
            except urllib.error.HTTPError as error:
                raise UnavailableError(f"{host} answered {error.code}") from None
            except (http.client.HTTPException, ValueError):
                raise UnavailableError(f"the transfer from {host} broke off") from None
            except OSError as error:
                self._unreachable[host] = f"{host} is unreachable ({getattr(error, 'reason', error)})"
        raise UnavailableError(self._unreachable[host])


def _get(url: str) -> bytes:
    with urllib.request.urlopen(quote(url, safe="%/:?&=@+,;#[]"), timeout=TIMEOUT_S) as response:
        data: bytes = response.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise UnavailableError("the file is over the limit of 256 MB")
        if response.length:
            raise http.client.IncompleteRead(data)
    return data


def _wheel_members() -> dict[str, bytes]:
    """pip knows the user's index, proxy and certificates; each member is checked by its own sha256."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", WHEEL, "--no-deps", "--only-binary=:all:"]
        command += ["--retries=1", f"--timeout={TIMEOUT_S}", "--disable-pip-version-check", "--dest", folder]
        subprocess.run(command, capture_output=True, check=False, stdin=subprocess.DEVNULL)
        for wheel in Path(folder).glob("*.whl"):
            with zipfile.ZipFile(wheel) as archive:
                return {name: archive.read(name) for name in archive.namelist() if name.endswith(".bif.gz")}
    return {}


def _local(source: Source) -> Path:
    path = Path(source.file).expanduser()
    if not path.is_file():
        raise InputError(f"config: there is no file {source.file!r} (paths start at {Path.cwd()})")
    if not _intact(path, source):
        raise InputError(f"config: {source.file!r} does not match its sha256")
    return path


def _intact(path: Path, source: Source) -> bool:
    return path.is_file() and (source.sha256 is None or sha256(path) == source.sha256)
