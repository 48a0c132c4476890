"""Downloads, against a server on loopback."""

import base64
import contextlib
import hashlib
import io
import socket
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from datasets import download, transfer
from datasets.archives import read_members
from datasets.catalogue import Source
from datasets.download import Downloader, UnavailableError
from datasets.prepare import prepare
from joininfer import InputError

CONTENT = b"MARKOV 1 2 0\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr("urllib3.util.retry.time.sleep", slept.append)
    return slept


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as httpd:
        yield httpd


@contextlib.contextmanager
def serving():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.paths.append(self.path)
            httpd.logins.append(self.headers["Authorization"])
            if httpd.first:
                status, headers, body = httpd.first.pop(0)
                self.send_response(status)
                for header in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)
                return
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", len(CONTENT) + 5 * (self.path == "/cut"))
            self.end_headers()
            self.wfile.write(CONTENT.lower() if self.path == "/changed" else CONTENT)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.first, httpd.paths, httpd.url = [], [], f"http://127.0.0.1:{httpd.server_port}"
        httpd.logins = []
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        yield httpd
        httpd.shutdown()


def test_a_file_is_downloaded_once_and_again_if_damaged(server, tmp_path):
    source = Source("set/a b.uai", f"{server.url}/a b.uai", SHA256)
    path = Downloader(tmp_path, None).obtain(source)
    Downloader(tmp_path, None).obtain(source)
    assert (path.read_bytes(), server.paths) == (CONTENT, ["/a%20b.uai"])
    path.write_text("damaged")
    assert Downloader(tmp_path, None).obtain(source).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("path", "sha256", "cause"), [("changed", SHA256, "sha256"), ("absent", None, "404"), ("cut", None, "broke off")]
)
def test_a_bad_download_leaves_no_file(server, tmp_path, path, sha256, cause):
    with pytest.raises(UnavailableError, match=cause):
        Downloader(tmp_path, None).obtain(Source("a.uai", f"{server.url}/{path}", sha256))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("first", "waits"),
    [
        ([(500, {}, b"")] * 3, [2, 4]),
        ([(429, {"Retry-After": "7"}, b""), (429, {}, b"")], [7, 2]),
        ([(429, {}, b"")] * 7, [2, 4, 8, 16, 32, 64]),
        ([(403, {"Retry-After": "60"}, b"")], [60]),
        ([(503, {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}, b""), (503, {"Retry-After": "soon"}, b"")], [2]),
        ([(200, {"Content-Length": 99}, b"cut")], []),
        ([(200, {}, b"another file")], []),
        ([(200, {"Content-Encoding": "gzip"}, CONTENT)], []),
    ],
)
def test_a_passing_fault_is_waited_out(server, tmp_path, pauses, first, waits):
    server.first = list(first)
    assert Downloader(tmp_path, None).obtain(Source("a", f"{server.url}/a", SHA256)).read_bytes() == CONTENT
    assert pauses == waits


def test_a_file_that_keeps_failing_does_not_end_the_others(server, tmp_path, pauses):
    server.first, downloader = [(500, {}, b"")] * 4, Downloader(tmp_path, None)
    with pytest.raises(UnavailableError, match="answered 500"):
        downloader.obtain(Source("a", f"{server.url}/a"))
    assert (downloader.obtain(Source("b", f"{server.url}/b")).read_bytes(), pauses) == (CONTENT, [2, 4])


def test_a_password_in_the_url_logs_in_and_follows_no_redirect_to_another_server(server, tmp_path):
    with serving() as other:
        server.first = [(302, {"Location": f"{other.url}/b"}, b"")]
        url = server.url.replace("//", "//me:p%2Fä@ss@") + "/a"
        assert Downloader(tmp_path, None).obtain(Source("a", url)).read_bytes() == CONTENT
    assert server.logins + other.logins == ["Basic " + base64.b64encode("me:p/ä@ss".encode()).decode(), None]


@pytest.mark.parametrize("login", ["me:SECRET@", "SECRET@", "me:SECRET/x@"])
def test_no_message_has_a_password_or_token(server, tmp_path, login):
    server.first = [(302, {"Location": "/a?token=SECRET"}, b"")] * 31 + [(401, {}, b"")]
    for name in "ab":
        with pytest.raises(UnavailableError) as raised:
            Downloader(tmp_path, None).obtain(Source(name, server.url.replace("//", f"//{login}") + "/a?token=SECRET"))
        assert "secret" not in str(raised.value).lower()


def test_a_host_that_asks_for_an_hour_is_left_alone(server, tmp_path, pauses):
    server.first, downloader = [(429, {"Retry-After": "3600"}, b"")], Downloader(tmp_path, None)
    for name in "ab":
        with pytest.raises(UnavailableError, match="429 and asks to wait 3600 s"):
            downloader.obtain(Source(name, f"{server.url}/{name}"))
    assert (server.paths, pauses) == (["/a"], [])


@pytest.mark.parametrize("body", [b"", b"<!DOCTYPE html><title>Sign in</title>"])
def test_a_page_in_place_of_the_file_does_not_stick(server, tmp_path, body):
    server.first, source = [(200, {}, body)], Source("a", f"{server.url}/a")
    with pytest.raises(UnavailableError, match="in place of the file"):
        Downloader(tmp_path, None).obtain(source)
    assert Downloader(tmp_path, None).obtain(source).read_bytes() == CONTENT


def test_an_unreadable_download_without_a_checksum_is_dropped(write):
    path = write("Too many requests")
    recipe = dict.fromkeys(["generator", "uai_order", "normalize", "encoding"])
    with pytest.raises(InputError):
        prepare(recipe | {"files": {"model": path}, "unchecked": ["model"]})
    assert not path.exists()


def test_a_hard_link_in_a_tar_has_the_content_of_its_target(tmp_path):
    (tmp_path / "first").write_bytes(CONTENT)
    (tmp_path / "second").hardlink_to(tmp_path / "first")
    with tarfile.open(tmp_path / "set.tgz", "w:gz") as archive:
        for name in ("first", "second"):
            archive.add(tmp_path / name, name)
        assert archive.getmember("second").islnk()
    assert read_members(tmp_path / "set.tgz", {"second", "absent"}) == {"second": CONTENT}


def test_members_of_a_zip_and_of_a_broken_archive(tmp_path, write):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        archive.writestr("uai/a", CONTENT)
    assert read_members(tmp_path / "set.zip", {"uai/a"}) == {"uai/a": CONTENT}
    with pytest.raises(UnavailableError, match="cannot be unpacked"):
        read_members(write("not an archive"), {"a"})


def test_members_come_from_one_download_of_their_archive(server, tmp_path, monkeypatch):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in "ab":
            member = tarfile.TarInfo(f"uai/{name}")
            member.size = len(CONTENT)
            archive.addfile(member, io.BytesIO(CONTENT))
    server.first = [(200, {}, packed.getvalue())]
    monkeypatch.setattr(download, "sources", lambda: {"set.tgz": Source("set.tgz", f"{server.url}/set.tgz")})
    for name in "ab":
        source = Source(f"set/{name}", f"archive:set.tgz:uai/{name}", SHA256)
        assert Downloader(tmp_path, None).obtain(source).read_bytes() == CONTENT
    assert server.paths == ["/set.tgz"]


def test_the_mirror_comes_first_unless_its_copy_is_wrong(server, tmp_path, write):
    write(CONTENT, "good.uai"), write("other", "bad.uai")
    downloader = Downloader(tmp_path / "downloads", tmp_path)
    for name in ("good.uai", "bad.uai"):
        assert downloader.obtain(Source(name, f"{server.url}/{name}", SHA256)).read_bytes() == CONTENT
    assert server.paths == ["/bad.uai"]


def test_a_host_that_does_not_answer_is_tried_for_one_file_only(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        downloader = Downloader(tmp_path, None)
        for name in "abc":
            with pytest.raises(UnavailableError, match=r"unreachable \(timed out\)$"):
                downloader.obtain(Source(name, f"http://127.0.0.1:{silent.getsockname()[1]}/{name}"))
        silent.setblocking(False)
        for _ in range(1 + transfer.RETRIES):
            silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
