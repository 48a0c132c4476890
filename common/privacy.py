"""Takes out of results what should stay on the machine that made them: credentials, folders and host names."""

import platform
import re
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

from common.digests import digest

# The columns of the raw CSVs that hold a path, and those that hold what a user or a program wrote.
_PATH_COLUMNS = ("file", "evidence_file")
_FREE_COLUMNS = ("detail", "flags", "version", "missing", "warnings", "settings")
# The config's keys that hold one path or one URL, which may have spaces anywhere.
_PLACE_KEYS = ("networks", "name", "path", "url", "evidence", "query", "mirror", "downloads", "results")
# Those that hold engines and states, one of which may be called as a host is.
_NAME_KEYS = ("engines", "like", "scatter", "observe", "variables")
_SCHEME = r"[A-Za-z][A-Za-z0-9+.-]{0,20}://"
# A path starts a word, or follows a sign such as = or an option such as -I. A folder's name may have a few words.
_PATH_START = r"(?:(?<![\w./})\]…-])|(?<=\B-[A-Za-z]))(?:~\w*)?/+"
# The bound on the depth keeps the search linear in the text's length.
_FOLDERS = _PATH_START + r"(?:[^\s/:=,]{1,255}+/+|[\w-]+(?: [\w()-]+){1,3}/+){0,40}(?=[\w.*{])"
_URL_OR_FOLDERS = re.compile(rf"(?P<url>{_SCHEME}[^\s\"<>]*[^\s\"<>'.,:;)\]])|{_FOLDERS}")
# What follows an option or a variable whose name says that it is secret, such as --api-key or GITHUB_TOKEN.
_SECRET_NAME = r"(?:[\w-]{0,40}[_-])?(?:(?:api|access|licen[cs]e)?key|token|secret|passw(?:or)?d|credentials?)"
_SECRET = re.compile(rf"(?i)((?<![\w-])(?:-*{_SECRET_NAME}=|--?{_SECRET_NAME}\s+))[^\s\"']+")
_NUMBERED_HOST = re.compile(r"machine \d+")


def shareable(value: Any, hosts: Iterable[str] = ()) -> Any:
    """A text, or lists and dicts of texts, with each absolute path cut to its last part and each URL to its server and
    file. The names of this host and of `hosts` are replaced."""
    if isinstance(value, Mapping):
        return {
            _places(key): each if key in _NAME_KEYS else shareable(_places(each) if key in _PLACE_KEYS else each, hosts)
            for key, each in value.items()
        }
    if isinstance(value, list | tuple):
        # A command may give an option and its value as two words.
        after_secret = [False, *(bool(re.fullmatch(rf"(?i)--?{_SECRET_NAME}", str(each))) for each in value)]
        return ["[secret]" if is_secret else shareable(each, hosts) for each, is_secret in zip(value, after_secret)]
    if not isinstance(value, str):
        return value
    text = _URL_OR_FOLDERS.sub(lambda found: _public_url(found["url"]) if found["url"] else "", value)
    text = _SECRET.sub(r"\1[secret]", text)
    names = {name for host in (platform.node(), *hosts) for name in (host, host.partition(".")[0]) if name}
    for name in sorted(names, key=len, reverse=True):
        text = re.sub(rf"(?<![\w-]){re.escape(name)}(?![\w-])", "[host]", text)
    return text


def shareable_config(config: Mapping[str, Any]) -> dict[str, Any]:
    """`compare` stays as it is, relative to the results folder, since the analysis follows it."""
    return dict(shareable(config), compare=config.get("compare"))


def shareable_rows(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows of a raw CSV. Hosts are numbered, so that runs on different machines can still be told apart."""
    copies = [dict(row) for row in rows]
    hosts = hosts_of(copies)
    for row in copies:
        row |= {column: _places(row[column]) for column in _PATH_COLUMNS if row.get(column)}
        row |= {column: shareable(row[column], hosts) for column in _FREE_COLUMNS if row.get(column)}
        # Earlier releases named a network by its whole path, if its file's name was taken.
        if str(row.get("network")).startswith("/"):
            row["network"] = f"{_places(row['network'])} {digest(row['network'])[:6]}"
        if row.get("host") in hosts:
            row["host"] = f"machine {hosts.index(row['host']) + 1}"
    return copies


def hosts_of(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """Those that still have their names."""
    return [
        host for host in dict.fromkeys(row.get("host") for row in rows) if host and not _NUMBERED_HOST.fullmatch(host)
    ]


def _places(value: Any) -> Any:
    """A text that is as a whole one path or URL, or a list of such."""
    if isinstance(value, list):
        return [_places(each) for each in value]
    if isinstance(value, str) and re.match(_SCHEME, value):
        return _public_url(value)
    return PurePath(value).name if isinstance(value, str) and value.startswith(("/", "~")) else value


def _public_url(url: str) -> str:
    """A secret can stand before the server's name, among the folders, or after the file's name."""
    scheme, _, rest = url.partition("://")
    # A password that lacks its escapes may hold / ? or #, so a colon that starts no port marks one too.
    rest = re.sub(r"^(?:[^/?#]*@|[^/?#:]*:(?!\d*(?:[/?#]|$)).*@)", "", rest)
    server, *path = re.split(r"[?#;]", rest)[0].split("/")
    # Only a name with an extension is known to be a file's, and not a token.
    name = path.pop() if path and re.fullmatch(r"[^.]+(\.\w{1,8}){1,3}", path[-1]) else ""
    return f"{scheme}://" + "/".join(filter(None, [server, "…" if any(path) else "", name]))
