"""The repeats and the settings of a user's solver."""

import json
from pathlib import Path

import pytest
import yaml

from config import settings
from joininfer import InputError
from stand_ins import beside_pair, run, script, table

pytestmark = pytest.mark.usefixtures(beside_pair.__name__)


def choosing(*states, **keys):
    """Its answer gives the two variables these states. There is none for a state over 2."""
    command = script("s.sh", "[ $2 -le 2 ] && echo MPE 2 $1 $2 > $RESULT")
    return {"command": [*command, *states], "tasks": ["mpe"], "exact": False, **keys}


def weights():
    return [row["log10_weight"] and round(10 ** float(row["log10_weight"])) for row in table("runs")]


def test_each_repeat_has_its_own_seed_answer_and_trace():
    solvers = {"mine": choosing("1", "{seed}")}
    run(solvers, tasks=["mpe"], seed=1, repeats=1)
    (first,) = table("runs")
    run(solvers, tasks=["mpe"], seed=1, repeats=4)
    assert [row["seed"] for row in table("runs")] == ["1", "2", "3", "4"]
    assert weights() == [6, 12, "", ""] and table("runs")[0]["started"] == first["started"]
    assert [(row["seed"], round(10 ** float(row["value"]))) for row in table("progress")] == [("1", 6), ("2", 12)]


def test_a_record_whose_repeats_shared_a_seed_keeps_its_first_and_stays_whole():
    solvers = {"mine": choosing("1", "{seed}")}
    run(solvers, tasks=["mpe"])
    (path,) = Path("results").glob("runs/*/*.json")
    record = json.loads(path.read_text()) | {"format": 2}
    del record["runs"][0]["seed"]
    record["runs"] *= 3
    (old := path.rename(path.with_name("mine.0123456789ab.json"))).write_text(json.dumps(record))
    assert [run(solvers, tasks=["mpe"], repeats=3) for _ in range(2)] == [1, 0]
    assert weights() == [6, 6, 12] and table("runs")[0]["started"] == record["runs"][0]["started"]
    assert json.loads(old.read_text()) == record


def test_a_grid_runs_every_combination_and_a_further_value_only_what_is_new():
    solver = choosing("{first}", flags=["{second}"], grid={"first": [0, 1], "second": [0]})
    assert run({"mine": solver}, tasks=["mpe"]) == 2
    solver["grid"]["second"].append(2)
    assert run({"mine": solver}, tasks=["mpe"], scatter=[["mine", "mine first=1 second=2"]]) == 2
    assert weights() == [2, 4, 6, 12]
    last = table("runs")[-1]
    assert (last["engine"], last["solver"]) == ("mine first=1 second=2", "mine")
    assert json.loads(last["settings"]) == {"first": "1", "second": "2"}
    assert len(yaml.safe_load(Path("results/run_config.yaml").read_text())["scatter"]) == 3
    assert run({"mine": solver}, tasks=["mpe"], engines=["mine first=1 second=0"]) == 0
    assert weights() == [6]


def test_a_grids_values_stay_as_they_are_written(write):
    config = settings.load({}, [write("solvers: {x: {command: [x, {on}], grid: {on: [0.10, 1e3, yes, 010]}}}")])
    assert config["solvers"]["x"]["grid"] == {"on": ["0.10", "1e3", "yes", "010"]}


def test_a_shipped_peer_takes_a_grid_and_a_seed_in_its_flags():
    Path("tb").write_text("#!/bin/sh\necho $4 $5 > solution; echo New solution")
    Path("tb").chmod(0o755)
    run(
        {"toulbar2_vac": {"path": "./tb", "flags": ["{a}", "{seed}"], "grid": {"a": [0, 1]}}},
        tasks=["mpe"],
        seed=1,
        repeats=2,
    )
    assert weights() == [2, 4, 6, 12]


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"a": [1], "b": [1]}, "{b}, which is in neither"),
        ({"a": [1], "seed": [1, 2]}, "set 'repeats'"),
        ({"a": []}, "grid.a"),
        ({"a": 1}, "grid.a"),
        ({"a": [1, "1"]}, "a second engine the name"),
        ({"a": list(range(1001))}, "1,001 combinations"),
        ({}, "unknown {a}"),
    ],
)
def test_a_faulty_grid_is_named(grid, cause):
    with pytest.raises(InputError, match=cause):
        run({"mine": choosing("{a}", "{seed}", grid=grid)})
