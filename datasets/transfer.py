"""Gets a URL's content. No message has the URL, which may hold a password or a token."""

import hashlib
import re
import ssl
import sys
from urllib.parse import unquote_to_bytes, urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter

TIMEOUT_S = 10
MAX_BYTES = 256 * 2**20
MAX_WAIT_S = 120
# After a fault. The pauses are of 0, 2 and 4 s.
RETRIES = 3
# After "429 Too Many Requests". The pauses go on doubling, and outlast the minute that GitHub asks for.
RATE_LIMIT_RETRIES = 7


class UnavailableError(Exception):
    """A file cannot be had now. The message says why."""


class _HostError(UnavailableError):
    """No file can be had from this host now."""


class _Retry(urllib3.Retry):
    def is_retry(self, method: str, status_code: int, has_retry_after: bool = False) -> bool:
        # GitHub also reports its rate limit as 403, with Retry-After.
        is_limited = status_code == 429 or (status_code >= 400 and has_retry_after)
        return is_limited or (len(self.history) < RETRIES and super().is_retry(method, status_code))

    def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
        try:
            wait = super().get_retry_after(response) or self.get_backoff_time()
        except urllib3.exceptions.InvalidHeader:
            wait = self.get_backoff_time()
        if wait > MAX_WAIT_S:
            raise _HostError(f"answered {response.status} and asks to wait {wait:.0f} s")
        if wait > TIMEOUT_S:
            print(f"A server answered {response.status}; trying again in {wait:.0f} s.", file=sys.stderr)
        return wait


class Client:
    def __init__(self) -> None:
        retry = _Retry(
            RATE_LIMIT_RETRIES, connect=RETRIES, read=RETRIES, other=0, status_forcelist=(408, 500, 502, 503, 504),
            backoff_factor=1, raise_on_status=False,
        )  # fmt: skip
        self._session = requests.Session()
        self._session.headers["Accept-Encoding"] = "identity"
        self._session.verify = ssl.get_default_verify_paths().cafile or True
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=retry))
        # A host that failed every attempt is not asked again in this run, which would wait once per file.
        self._given_up: dict[str, str] = {}

    def get(self, url: str, sha256: str | None) -> bytes:
        host = _host_of(url)
        if host in self._given_up:
            raise UnavailableError(self._given_up[host])
        try:
            # The library retries up to the headers. A body that is cut short or wrong is asked for again here.
            for _ in range(1 + RETRIES):
                data = self._body(url)
                if data is not None and sha256 in (None, hashlib.sha256(data).hexdigest()):
                    return data if sha256 else _unless_web_page(data)
            raise UnavailableError("broke off" if data is None else "sent a file that does not match its sha256")
        except UnavailableError as error:
            if isinstance(error, _HostError):
                self._given_up[host] = f"{host} {error}"
            raise UnavailableError(f"{host} {error}") from None

    def _body(self, url: str) -> bytes | None:
        """None if the transfer broke off."""
        parts = urlsplit(url)
        login = (unquote_to_bytes(parts.username), unquote_to_bytes(parts.password or "")) if parts.username else None
        try:
            with self._session.get(url, auth=login, timeout=TIMEOUT_S, stream=True) as response:  # type: ignore[arg-type]
                if not response.ok:
                    is_busy = response.status_code in (429, 503)
                    raise (_HostError if is_busy else UnavailableError)(f"answered {response.status_code}")
                data = bytearray()
                # Undecoded, since some servers label a .gz file as a compressed transfer.
                for chunk in response.raw.stream(decode_content=False):
                    data += chunk
                    if len(data) > MAX_BYTES:
                        raise UnavailableError(f"sent a file over the limit of {MAX_BYTES >> 20} MB")
                return bytes(data)
        except (requests.ConnectionError, requests.Timeout) as error:
            raise _HostError(f"is unreachable ({_root_cause(error)})") from None
        except (requests.RequestException, ValueError) as error:
            raise UnavailableError(f"could not be asked ({type(error).__name__})") from None
        except urllib3.exceptions.HTTPError:
            return None


def _host_of(url: str) -> str:
    try:
        parts = urlsplit(url)
        return f"{parts.hostname}:{parts.port}" if parts.port else str(parts.hostname)
    except ValueError:
        raise UnavailableError("its URL is malformed; in a password, write / ? # as %2F %3F %23") from None


def _root_cause(error: BaseException) -> BaseException:
    """The system's own error. Those that wrap it quote the URL."""
    return _root_cause(cause) if (cause := error.__cause__ or error.__context__) else error


def _unless_web_page(data: bytes) -> bytes:
    if not data or re.match(rb"\s*<(!doctype html|html)", data[:200], re.I):
        raise UnavailableError(f"sent {'a web page' if data else 'nothing'} in place of the file")
    return data
