"""Files are replaced whole and as a plain write would leave them, cells stay text, and a full stdout is one line."""

import os
import signal
import stat
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from conftest import GARDEN
from joininfer import InputError, guard_formula, unguard_formula, write_atomically
from joininfer.output import check_writable

NOBODY = 65534
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act for two users")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/full or Linux's access lists")


def mode_of(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def python(code, *arguments, **options):
    command = [sys.executable, "-c", f"import os, sys, joininfer\n{code}", *map(str, arguments)]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options})


def write_without_privileges(path):
    """Returns what went to stderr."""
    become_nobody = f"os.setgroups([]), os.setgid({NOBODY}), os.setuid({NOBODY})" if os.geteuid() == 0 else ""
    return python(f"{become_nobody}\njoininfer.write_atomically(sys.argv[1], 'new')", path).stderr


@pytest.fixture
def open_folder():
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        yield Path(folder)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666, 0o755])
def test_a_replaced_file_keeps_its_mode_and_is_private_until_then(write, monkeypatch, mode):
    path = write("old")
    path.chmod(mode)
    seen = []
    fchmod = os.fchmod
    monkeypatch.setattr(os, "fchmod", lambda file, new: (seen.append(mode_of(file)), fchmod(file, new)))
    write_atomically(path, "né")
    assert (path.read_bytes(), mode_of(path), seen) == ("né".encode(), mode, [0o600])
    assert os.listdir(path.parent) == [path.name]


def test_a_new_file_has_the_mode_of_a_plain_write(write, tmp_path):
    write_atomically(tmp_path / "a" / "new", b"", make_folders=True)
    assert mode_of(tmp_path / "a" / "new") == mode_of(write("plain"))


@needs_root
def test_the_owner_is_kept_and_another_group_gains_nothing(open_folder):
    path = open_folder / "file"
    path.write_text("old")
    os.chown(path, NOBODY, 12345)
    path.chmod(0o640)
    write_atomically(path, "by root")
    assert (path.stat().st_uid, path.stat().st_gid, mode_of(path)) == (NOBODY, 12345, 0o640)
    assert write_without_privileges(path) == ""
    assert (path.read_text(), path.stat().st_gid, mode_of(path)) == ("new", NOBODY, 0o600)


@needs_linux
def test_an_access_list_is_kept_and_none_is_gained(write, tmp_path):
    # The owner and one more user may read and write; the group and others may do nothing.
    entries = [(1, 6, -1), (2, 6, NOBODY), (4, 0, -1), (16, 6, -1), (32, 0, -1)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    listed, plain = write("old", "listed"), write("old", "plain")
    try:
        os.setxattr(listed, "system.posix_acl_access", access)
    except OSError:
        pytest.skip("this file system has no access lists")
    write_atomically(listed, "new")
    assert os.getxattr(listed, "system.posix_acl_access") == access
    os.setxattr(tmp_path, "system.posix_acl_default", access)
    write_atomically(plain, "new")
    assert "system.posix_acl_access" not in os.listxattr(plain)


def test_a_read_only_file_is_refused(open_folder):
    path = open_folder / "file"
    path.write_text("old")
    path.chmod(0o444)
    assert "cannot write it: Permission denied" in write_without_privileges(path)
    assert path.read_text() == "old"


def test_links_are_followed_even_to_a_file_that_is_not_there_yet(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "first").symlink_to("folder/second")
    (tmp_path / "folder" / "second").symlink_to("../real")
    for text in ("created", "replaced"):
        write_atomically(tmp_path / "first", text)
        assert (tmp_path / "real").read_text() == text
        assert (tmp_path / "first").is_symlink() and (tmp_path / "folder" / "second").is_symlink()


@pytest.mark.parametrize("name", ["loop", "absent/file", ".", "nul\0", "x" * 300])
def test_a_path_that_cannot_be_written_is_an_input_error(tmp_path, name):
    (tmp_path / "loop").symlink_to("loop")
    for attempt in (check_writable, lambda path: write_atomically(path, "")):
        with pytest.raises(InputError, match="cannot write it"):
            attempt(tmp_path / name)
    assert os.listdir(tmp_path) == ["loop"]


def test_a_name_of_the_greatest_length(tmp_path):
    path = tmp_path / ("x" * os.pathconf(tmp_path, "PC_NAME_MAX"))
    check_writable(path)
    write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


def test_a_pipe_and_stdout_are_written_through(tmp_path, write):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write_atomically(pipe, "through")
    assert received.result() == "through" and pipe.is_fifo()
    code = "joininfer.write_atomically('/dev/stdout', 'new')"
    assert python(code).stdout == "new"
    with (log := write("old ")).open("a") as appended:
        python(code, stdout=appended)
    assert log.read_text() == "old new"


def test_writers_of_one_path_do_not_mix(tmp_path):
    path = tmp_path / "file"

    def write_and_read(digit):
        write_atomically(path, str(digit % 10) * 200_000)
        text = path.read_text()
        return len(text), len(set(text))

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(write_and_read, range(40))) == {(200_000, 1)}
    assert os.listdir(tmp_path) == ["file"]


def test_a_kill_or_a_full_disk_leaves_the_old_file(write):
    path = write("old")
    attempt = "joininfer.write_atomically(sys.argv[1], 'new' * 999)"
    full = python(f"import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))\n{attempt}", path)
    assert "cannot write it: File too large" in full.stderr and os.listdir(path.parent) == [path.name]
    killed = python(f"os.fsync = lambda _: os.kill(os.getpid(), 9)\n{attempt}", path)
    assert killed.returncode == -signal.SIGKILL and path.read_text() == "old"


@given(st.text("'=+-@＝ \t\na1", max_size=5))
def test_a_guarded_cell_is_no_formula_and_gives_its_text_back(text):
    cell = guard_formula(text)
    assert not cell.lstrip().startswith(tuple("=+-@＝")) and not cell.startswith("\t")
    assert unguard_formula(cell) == text


def test_only_what_needs_it_is_guarded():
    assert [*map(guard_formula, ["a=b", "'(1-2]'", "a\r=b"])] == ["a=b", "'(1-2]'", "a =b"]
    # Stored results have every leading apostrophe doubled.
    assert unguard_formula("''tis") == "'tis"


def command(*arguments, before="", unbuffered="", **options):
    code = f"{before}\nfrom joininfer.cli import main\nsys.exit(main())"
    return python(code, *arguments, env={**os.environ, "PYTHONUNBUFFERED": unbuffered}, **options)


@needs_linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "arguments", [["solve", GARDEN], ["sample", GARDEN, "--count", 9999], ["--version"], ["solve", "--help"]]
)
def test_a_full_stdout_is_one_line(arguments, unbuffered):
    with open("/dev/full", "w") as full:
        done = command(*arguments, stdout=full, unbuffered=unbuffered)
    assert (done.returncode, done.stderr) == (2, "error: cannot write the output: No space left on device\n")


def test_output_that_is_cut_short_or_has_nowhere_to_go_is_an_error(tmp_path):
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))"
    with open(tmp_path / "out", "w") as out:
        done = command("sample", GARDEN, "--count", 50, before=limit, unbuffered="1", stdout=out, stderr=out)
    assert done.returncode == 2
    closed = command("solve", GARDEN, before="sys.stdout = None")
    assert (closed.returncode, closed.stderr) == (2, "error: cannot write the output: Bad file descriptor\n")


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = command("solve", GARDEN, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")
