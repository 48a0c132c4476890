"""Downloads, against a server on loopback."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from datasets import download
from datasets.catalogue import Source
from datasets.download import Downloader, UnavailableError

CONTENT = b"MARKOV 1 2 0\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.paths.append(self.path)
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", len(CONTENT) + 5 * (self.path == "/cut"))
            self.end_headers()
            self.wfile.write(CONTENT.lower() if self.path == "/changed" else CONTENT)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.paths, httpd.url = [], f"http://127.0.0.1:{httpd.server_port}"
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


def test_the_mirror_comes_first_unless_its_copy_is_wrong(server, tmp_path, write):
    write(CONTENT, "good.uai"), write("other", "bad.uai")
    downloader = Downloader(tmp_path / "downloads", tmp_path)
    for name in ("good.uai", "bad.uai"):
        assert downloader.obtain(Source(name, f"{server.url}/{name}", SHA256)).read_bytes() == CONTENT
    assert server.paths == ["/bad.uai"]


def test_a_host_that_does_not_answer_is_waited_for_once(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        downloader = Downloader(tmp_path, None)
        for name in "abc":
            with pytest.raises(UnavailableError, match="unreachable"):
                downloader.obtain(Source(name, f"http://127.0.0.1:{silent.getsockname()[1]}/{name}"))
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
