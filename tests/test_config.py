"""The config, and the plan of runs that follows from it."""

import pytest

from baselines.plan import forecast, plan_runs
from config import settings
from conftest import GARDEN, ROOT
from datasets.catalogue import select
from datasets.plan import plan_networks
from joininfer import InputError
from test_formats import FORMS

OWN = {"networks": [{"name": "garden", "path": str(GARDEN)}], "engines": ["auto", "pairwise"], "offline": True}


def planned(**overrides):
    config = settings.load(OWN | overrides, [])
    return plan_runs(config, plan_networks(config, may_download=False))


@pytest.mark.parametrize("name", ["config", "paper", "reference"])
def test_the_shipped_configs_are_valid(name):
    assert len(select(settings.load({}, [ROOT / "config" / f"{name}.yaml"])["networks"])) > 52


def test_the_papers_protocol():
    config = settings.load({}, [ROOT / "config" / "paper.yaml"])
    assert (config["repeats"], config["timeout"]) == (5, 3600)
    assert config["solvers"]["ace"]["network_flags"]["Munin3"] == ["-cd05", "-dtClauseMinfill"]


@pytest.mark.parametrize("form", FORMS)
def test_a_config_in_any_form(write, form):
    text = "timeout: 7\nnetworks:\n  - name: été\n    path: a.bif\n    observe: {rain: yes, 1: 010}\n"
    config = settings.load({}, [write(FORMS[form](text))])
    assert config["timeout"] == 7
    assert config["networks"] == [{"name": "été", "path": "a.bif", "observe": {"rain": "yes", "1": "010"}}]


@pytest.mark.parametrize(
    ("text", "cause"), [("seed: 1\nseed: 2\n", "line 2: 'seed' is set twice"), ("a: [\n", "line 2"), ("- a", "mapping")]
)
def test_bad_yaml(write, text, cause):
    with pytest.raises(InputError, match=cause):
        settings.load({}, [write(text)])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"timout": 3}, "unknown key 'timout'; did you mean 'timeout'"),
        ({"networks": [{"name": "a", "paht": "x"}]}, r"networks\[0\]: unknown key 'paht'"),
        ({"solvers": {"ace": {"flag": []}}}, "solvers.ace: unknown key 'flag'"),
        ({"solvers": {"acee": {"path": "x"}}}, "unknown engine 'acee'"),
        ({"repeats": 0}, "repeats"),
        ({"timeout": float("nan")}, "timeout"),
        ({"memory": "much"}, "not a memory size"),
        ({"networks": ["Alram"]}, "did you mean 'Alarm'"),
        ({"networks": [{"name": "a", "path": "absent.bif"}]}, "no file 'absent.bif'"),
        ({"networks": [{"name": "Alarm", "path": str(GARDEN)}]}, "another name"),
        ({"networks": OWN["networks"] * 2}, "two networks"),
        ({"engines": ["hyjr"]}, "unknown engine 'hyjr'"),
        ({"engines": ["x"], "solvers": {"x": {"command": ["x", "{modle}"]}}}, "unknown {modle}"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(InputError, match=cause):
        planned(**overrides)


def test_a_run_is_named_after_its_own_settings_alone():
    key = planned()[0].key
    assert planned(engines=["auto", "hyjar"], solvers={"ace": {"flags": ["-x"]}}, benchmarks=True)[0].key == key
    assert planned(timeout=77)[0].key != key


def test_a_missing_solver_gets_no_job_and_a_hint(tmp_path):
    (run,) = planned(engines=["merlin"], solvers={"merlin": {"path": str(tmp_path / "absent")}})
    assert run.request is None
    assert "github.com/radum2275/merlin" in run.missing


def test_the_forecast():
    assert "2 pairs of network and engine, at most 10 runs; 10.0 hours" in forecast(
        run.request for run in planned(timeout=3600, repeats=5)
    )
    assert "3.0 minutes" in forecast(run.request for run in planned(timeout=60, repeats=5, repeat_budget=30))
