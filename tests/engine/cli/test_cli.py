"""The command line."""

import csv
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import joininfer
from conftest import GARDEN
from joininfer.cli import main
from oracle import clique

SOAKED = 0.6 * (0.9 * 0.6 * 0.2 + 0.1 * (0.4 * 0.5 + 0.6 * 0.9)) + 0.4 * (
    0.3 * 0.05 * 0.2 + 0.7 * (0.95 * 0.5 + 0.05 * 0.9)
)


def test_json_has_every_variable_in_file_order(run):
    answer = json.loads(run("solve", GARDEN, "--observe", "lawn=soaked", "--format", "json"))
    assert list(answer) == ["log10_z", "marginals", "seconds"]
    assert list(answer["marginals"]) == ["season", "rain", "sprinkler", "lawn"]
    assert answer["marginals"]["lawn"] == {"dry": 0, "damp": 0, "soaked": 1}
    assert 10 ** answer["log10_z"] == pytest.approx(SOAKED, rel=1e-14)
    assert list(answer["seconds"]) == ["read", "solve"]


def test_the_table_can_be_restricted(run):
    assert run("solve", GARDEN, "--variable", "rain").splitlines() == [
        "variable  state  probability",
        "rain      no     0.66",
        "rain      yes    0.34",
        "log10 Z = 0",
    ]


@pytest.mark.parametrize("strategy", ["auto", "hyjar"])
def test_z_alone_in_every_format(run, write, strategy):
    def pr(*options):
        return run("solve", GARDEN, "--task", "pr", "--observe", "lawn=soaked", "--strategy", strategy, *options)

    answer = json.loads(pr("--format", "json"))
    assert list(answer) == ["log10_z", "seconds"]
    assert 10 ** answer["log10_z"] == pytest.approx(SOAKED, rel=1e-14)
    assert pr() == "log10 Z = -0.5917600347\n"
    assert pr("--format", "uai").split() == ["PR", repr(answer["log10_z"])]
    assert pr("--format", "csv").split() == ["log10_z", repr(answer["log10_z"])]
    header, row = pr("--format", "csv", "--cases", write("id,lawn\nx,soaked\n")).split()
    assert (header, row[:2], float(row[2:])) == ("case,log10_z", "x,", pytest.approx(answer["log10_z"]))
    assert "log10 Z alone" in run("solve", GARDEN, "--task", "pr", "--variable", "rain", status=2)


def test_the_uai_format(run):
    words = run("solve", GARDEN, "--format", "uai").split()
    assert words[0] == "MAR"
    assert [float(word) for word in words[1:8]] == pytest.approx([4, 2, 0.6, 0.4, 2, 0.66, 0.34])


def test_a_joint_marginal_under_soft_evidence(run):
    out = run("solve", GARDEN, "--joint", "rain", "--joint", "season", "--likelihood", "season=1,0", "--format", "csv")
    rows = {(row["rain"], row["season"]): float(row["probability"]) for row in csv.DictReader(out.splitlines())}
    assert rows == pytest.approx({("no", "dry"): 0.9, ("no", "wet"): 0, ("yes", "dry"): 0.1, ("yes", "wet"): 0})


@pytest.mark.parametrize(
    "content",
    [
        b"case,season,lawn\nfirst,wet,\nsecond,,soaked\n",
        "\ufeffcase;season;lawn\r\nfirst;wet;\r\n;;\r\nsecond;;soaked".encode(),
        b"Case\tSeason\tLawn\r\nfirst\tWET\tNA\r\nsecond\t\t soaked \r\n",
        b'sep=,\nMy garden,,\n"case","season","lawn"\nfirst,"wet"\nsecond,?,soaked\n',
    ],
)
def test_cases_as_spreadsheets_save_them(run, write, content):
    first, second = json.loads(run("solve", GARDEN, "--cases", write(content), "--format", "json"))["cases"]
    assert (first["case"], first["marginals"]["rain"]["yes"]) == ("first", pytest.approx(0.7))
    assert (second["case"], 10 ** second["log10_z"]) == ("second", pytest.approx(SOAKED))


def test_an_impossible_case_loses_none_of_the_others(run, write):
    cases = write("rain,sprinkler,lawn\nno,off,soaked\nyes,,\n")
    out = run("solve", GARDEN, "--cases", cases, "--variable", "rain", "--format", "csv", status=3)
    assert [row[:4] for row in csv.reader(out.splitlines())][1:] == [
        ["1", "", "", ""],
        ["2", "rain", "no", "0.0"],
        ["2", "rain", "yes", "1.0"],
    ]


def test_names_stay_text(run, write):
    path = write('variable "=1+1" { type discrete [2] { "@x", "\x1b[2J" }; } probability ("=1+1") { table 0.5, 0.5; }')
    assert "'=1+1,'@x,0.5" in run("solve", path, "--format", "csv")
    assert "\x1b" not in run("solve", path)


def test_exit_statuses(run, write, tmp_path):
    assert "cannot read" in run("solve", tmp_path / "absent.bif", status=2)
    assert "did you mean 'rain'" in run("solve", GARDEN, "--variable", "rian", status=2)
    assert "line 3: unknown state" in run("solve", GARDEN, "--cases", write("rain\nno\nperhaps\n"), status=2)
    assert "line 3: the row has 1" in run("solve", GARDEN, "--cases", write("id,rain\n1,no\nTotal\n"), status=2)
    assert "both" in run("solve", GARDEN, "--observe", "rain=no", "--observe", "rain=yes", status=2)
    assert "probability zero" in run("solve", GARDEN, "--evidence", write("3 1 0 2 0 3 2"), status=3)
    joininfer.save(clique(50), tmp_path / "wide.uai")
    assert "too wide" in run("solve", tmp_path / "wide.uai", status=4)


def test_measure(run):
    measures = json.loads(run("measure", GARDEN, "--format", "json"))
    expected = {"variables": 4, "factors": 4, "bags": 2, "tw": 3, "htw": 2, "fhtw": 1.5, "rho": 20, "band": 4}
    assert measures.items() >= expected.items()
    assert min(measures["auto_work"], measures["auto_memory"], measures["r_j"], measures["r_d"]) > 0
    assert "fhtw                 1.5" in run("measure", GARDEN)


@pytest.mark.parametrize("suffix", ["uai", "bif", "net", "fg"])
def test_convert(run, tmp_path, suffix):
    run("convert", GARDEN, tmp_path / f"out.{suffix}")
    assert run("solve", tmp_path / f"out.{suffix}", "--format", "uai") == run("solve", GARDEN, "--format", "uai")


def test_init_overwrites_nothing(run, write):
    snakefile = write("mine", "Snakefile")
    assert "already has Snakefile" in run("init", snakefile.parent, status=2)
    assert [path.name for path in snakefile.parent.iterdir()] == ["Snakefile"]


@pytest.mark.parametrize(
    ("arguments", "text"), [(["--version"], joininfer.__version__), (["solve", "--help"], "examples:")]
)
def test_help_and_version(capsys, arguments, text):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert text in capsys.readouterr().out


def test_solve_imports_nothing_heavy():
    code = "import sys; from joininfer.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", code, "solve", GARDEN], text=True)
    assert not {"pandas", "ortools", "networkx", "matplotlib", "yaml", "psutil"} & set(out.split())
    assert "openpyxl" not in out.split()


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (clique(35), ["--threads", "1"]),
        (clique(35), ["--threads", "2"]),
        (clique(16, size=60, density=0.55), ["--strategy", "multiway"]),
        (
            clique(30),
            ["--task", "mmap", *(f"--variable={v}" for v in range(30) if v != 7), "--threads", "1", "--top", "2"],
        ),
    ],
    ids=["one thread", "two threads", "join", "marginal MAP"],
)
def test_a_long_solve_shows_progress_and_stops_at_ctrl_c(tmp_path, model, options):
    """Left alone, each of these goes on for seconds or minutes, and then exits with status 0."""
    joininfer.save(model, tmp_path / "long.uai")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "joininfer", "solve", tmp_path / "long.uai", *options, "--memory-limit", "64M"]
    with subprocess.Popen(
        command, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        os.close(theirs)
        try:
            shown = b""
            while b"solving" not in shown:
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=10) == 130
        finally:
            process.kill()
            os.close(ours)
