"""What is taken out of results, and what stays."""

import pytest

from common.privacy import shareable, shareable_config, shareable_rows


@pytest.mark.parametrize(
    ("text", "shared"),
    [
        ("https://me:SECRET@data.org/m.uai?token=SECRET#SECRET", "https://data.org/m.uai"),
        ("https://me:SE/CR?ET@data.org:81/m.uai.gz;key=SECRET", "https://data.org:81/m.uai.gz"),
        ("--from=https://SECRET@data.org/s/SECRET/m.uai, twice", "--from=https://data.org/…/m.uai, twice"),
        ("'postgres://me:p@ss@data.org/SECRET'", "'postgres://data.org/…'"),
        ("s --api-key SECRET GH_TOKEN=SECRET --monkey=1", "s --api-key [secret] GH_TOKEN=[secret] --monkey=1"),
        (["s", "--password", "SECRET", "a key 7"], ["s", "--password", "[secret]", "a key 7"]),
        ("https://data.org/m.uai?mail=me@SECRET.org", "https://data.org/m.uai"),
        ('File "/home/me/study/worker.py", line 3', 'File "worker.py", line 3'),
        ("unreadable: /home/Ann Smith/My models/a.bif, line 2", "unreadable: a.bif, line 2"),
        ("-I/home/me/include PATH=/home/me/bin:/opt/me/lib ~me/x/y", "-Iinclude PATH=bin:lib y"),
        ("file:///home/me/a.bif", "file://…/a.bif"),
        ("ssh node7.lab.org failed on node7, not node70", "ssh [host] failed on [host], not node70"),
    ],
)
def test_credentials_folders_and_hosts_are_taken_out(text, shared):
    assert shareable(text, ["node7.lab.org"]) == shared


@pytest.mark.parametrize("text", ["models/a.bif", "./solver ../b/c", "3 / 4 at 2 GB/s", "0/1", "{model}/x", "a//b"])
def test_other_text_stays(text):
    assert shareable(text) == text


def test_a_config_keeps_its_shape():
    networks = ["/home/a, b/nets/", {"name": "w", "url": "http://me:a b@data.org/m.uai?t=x y"}]
    config = {"networks": networks, "timeout": 3, "compare": "../old", "solvers": {"s": {"command": ["/opt/me/s", 1]}}}
    assert shareable_config(config) == config | {
        "networks": ["nets", {"name": "w", "url": "http://data.org/m.uai"}],
        "solvers": {"s": {"command": ["s", 1]}},
    }


def test_hosts_are_numbered_once():
    rows = [{"host": host, "detail": f"{host} is full"} for host in ("west", "east", "west")]
    shared = shareable_rows(rows)
    assert shared == [{"host": f"machine {number}", "detail": "[host] is full"} for number in (1, 2, 1)]
    assert shareable_rows(shared) == shared
