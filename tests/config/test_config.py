"""The config, and the plan of runs that follows from it."""

import pytest

from baselines.adapters import ADAPTERS
from baselines.benchmarks.library import BENCHMARKS
from baselines.driver.forecast import forecast
from baselines.driver.schedule import Schedule
from baselines.runs.requests import plan_requests
from common.tasks import TASKS
from config import settings
from conftest import GARDEN, ROOT
from datasets.catalogue import catalogue
from datasets.plan import plan_networks
from datasets.selection import select
from joininfer import InputError
from samples import FORMS
from stand_ins import table

OWN = {"networks": [{"name": "garden", "path": str(GARDEN)}], "engines": ["auto", "pairwise"], "offline": True}
SHIPPED = sorted(path.stem for path in (ROOT / "config").glob("*.yaml") if path.stem != "schema")


def planned(notices=None, **overrides):
    notices = [] if notices is None else notices
    config = settings.load(OWN | overrides, [])
    networks = select(config["networks"])
    plan_networks(config, networks, may_download=False)
    return [run for runs in plan_requests(config, networks, notices).values() for run in runs]


@pytest.mark.parametrize("name", SHIPPED)
def test_the_shipped_configs_are_valid(name):
    config = settings.load({}, [ROOT / "config" / f"{name}.yaml"])
    assert len(plan_requests(config, select(config["networks"]), [])) > 52


def test_the_published_configs_run_auto_on_the_whole_catalogue():
    ours, timed = {"auto", "anytime"}, set()
    for name in ("reference", "reference_reach", "finals"):
        config = settings.load({}, [ROOT / "config" / f"{name}.yaml"])
        timed |= {n.name for n in select(config["networks"]) if ours & {*(n.engines or n.study_engines or ours)}}
    assert catalogue().keys() - timed == set()


def test_a_list_of_engines_may_hold_others(write):
    text = "engines: [&ours [auto, [hyjar]], ace]\nnetworks: [{name: Alarm, engines: [*ours, merlin]}]\n"
    config = settings.load({}, [write(text.encode())])
    assert config["engines"] == ["auto", "hyjar", "ace"]
    assert config["networks"][0]["engines"] == ["auto", "hyjar", "merlin"]
    with pytest.raises(InputError, match="engines: the list holds itself"):
        settings.load({}, [write(b"engines: &all [auto, *all]")])


def test_the_command_line_may_write_true_false_and_null_as_a_file_does(write):
    overrides = {"singleton_consistency": "true", "tune_allocator": "false", "repeat_budget": "null"}
    config = settings.load(overrides, [write(b"repeat_budget: 2")])
    assert [config[key] for key in overrides] == [True, False, None]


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
    ("text", "cause"),
    [
        ("seed: 1\nseed: 2\n", "line 2: 'seed' is set twice"),
        ("seed: 1\nnetworks: [Asia\nengines: [auto]", r"line 3: expected ',' or '\]'.* line 2: "),
        ("seed: 1\nresults: 'out\n\nrepeats: 2", "line 2: while scanning a quoted"),
        ("networks:\n\t- Asia", r"line 2: found character '\\t'"),
        ("networks:\n  - Asia\n - Alarm", "line 3: "),
        ("seed: 1\n  repeats: 2", "line 2: "),
        ("seed: 1\ntimeout:\u00a05\n\nrepeats: 2", "expected ':', line 2: "),
        ("- a", "mapping"),
    ],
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
        ({"results_dir_name": 1, "threads": 2}, "; valid: "),
        ({"targets": 2}, "'targets'; valid: "),
        ({"networks": ["banana"]}, "the sets are"),
        ({"scatter": [["auto", "ace"]]}, "'ace' is not among the 'engines'"),
        ({"solvers": {"x": {"command": "python x.py"}}}, "a list of words"),
        ({"timeout": float("nan")}, "timeout"),
        ({"memory": "much"}, "not a memory size"),
        ({"memory": 8}, "8 is ambiguous without a unit; write 8G or 8M"),
        ({"networks": [{"name": "Alarm", "memory": "8000"}]}, r"networks\[0\].memory: 8000 is ambiguous"),
        ({"timeout": "5 fortnights"}, "timeout: .* positive time"),
        ({"networks": [{"timeout": 3}]}, "needs a 'name' or a 'path'"),
        ({"networks": ["nowhere/*.bif"]}, "no file 'nowhere/"),
        ({"networks": [{"name": "a", "like": "b"}]}, "listed above it"),
        ({"networks": [{"name": "a", "path": str(GARDEN.parent)}]}, "leave out 'name'"),
        ({"networks": [str(ROOT / "profiles")]}, "has no model file"),
        ({"networks": ["Alram"]}, "did you mean 'Alarm'"),
        ({"networks": [{"name": "a", "path": "absent.bif"}]}, "no file 'absent.bif'"),
        ({"networks": [{"name": "Alarm", "path": str(GARDEN)}, "paper"]}, "two networks are named"),
        ({"networks": OWN["networks"] * 2}, "two networks"),
        ({"solvers": {"auto": {"flags": ["threads=2"]}}}, "only a flag such as work_limit"),
        ({"engines": ["hyjr"]}, "unknown engine 'hyjr'"),
        ({"engines": ["x"], "solvers": {"x": {"command": ["x", "{modle}"]}}}, "unknown {modle}"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(InputError, match=cause):
        planned(**overrides)


def test_a_request_has_its_own_settings_alone():
    request = planned()[0]["request"]
    assert (
        planned(engines=["auto", "hyjar"], solvers={"ace": {"flags": ["-x"]}}, benchmarks=True)[0]["request"] == request
    )
    assert planned(timeout=77)[0]["request"] != request


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("60s", 60),
        ("5m", 300),
        ("1e3", 1000),
        ("1.5 h", 5400),
        ("2 minutes", 120),
        ("500ms", 0.5),
        ("3 secs", 3),
        ("2 hours", 7200),
        ("'7'", 7),
        ("9", 9),
    ],
)
def test_durations(write, text, seconds):
    yaml = f"timeout: {text}\nrepeat_budget: {text}\nnetworks:\n- name: Asia\n  timeout: {text}"
    config = settings.load({}, [write(yaml)])
    assert config["timeout"] == config["repeat_budget"] == config["networks"][0]["timeout"] == seconds


def test_a_placeholder_needs_no_quotes(write):
    config = settings.load({}, [write("solvers: {x: {command: [x, {model}], version: 1.10}}")])
    assert config["solvers"]["x"] == {"command": ["x", "{model}"], "version": "1.10"}


def test_one_key_switches_singleton_consistency_on_for_all_but_those_that_say_otherwise():
    networks = [*OWN["networks"], {"name": "plain", "like": "garden", "singleton_consistency": False}]
    config = settings.load(OWN | {"networks": networks, "singleton_consistency": True}, [])
    recipes = [entry.recipe for entry in plan_networks(config, select(config["networks"]), may_download=False)]
    assert [recipe["singleton_consistency"] for recipe in recipes] == [True, False]


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/recorded/configs/*.yaml")), ids=lambda path: path.stem)
def test_the_configs_of_earlier_releases_still_plan(path):
    config = settings.load({}, [path])
    assert len(plan_requests(config, select(config["networks"]), [])) > 52


@pytest.mark.parametrize("name", ADAPTERS)
@pytest.mark.parametrize("definition", [{"command": ["true"]}, {"like": "libdai"}])
def test_no_solver_takes_the_name_of_a_shipped_engine(name, definition):
    with pytest.raises(InputError, match=r"is a shipped engine|circle: libdai, libdai"):
        planned(engines=[name], solvers={name: definition})


def test_every_key_has_one_default_and_the_schema_knows_the_tasks():
    schema, defaults = (settings.read(ROOT / "config" / f"{name}.yaml") for name in ("schema", "defaults"))
    assert defaults.keys() == schema["properties"].keys() - schema["required"]
    assert "'default'" not in str(schema)
    assert schema["$defs"]["tasks"]["items"]["enum"] == list(TASKS)
    assert settings.load({"timeout": "null"}, [])["timeout"] == defaults["timeout"]


def test_benchmarks_can_be_chosen(tmp_path):
    def chosen(benchmarks):
        config = settings.load(OWN | {"benchmarks": benchmarks, "results": str(tmp_path)}, [])
        return list(Schedule(config).manifest["benchmarks"])

    assert (chosen(False), chosen(["reading"]), chosen(True)) == ([], ["reading"], list(BENCHMARKS))
    with pytest.raises(InputError, match="unknown benchmark 'raeding'"):
        chosen(["raeding"])


def test_a_solver_may_have_its_own_time_limit():
    assert [run["request"]["timeout"] for run in planned(timeout=2, solvers={"auto": {"timeout": "1m"}})] == [60, 2]


def test_the_benchmark_of_bounds_has_the_published_problems():
    config = settings.load({}, [ROOT / "config" / "bounds.yaml"])
    published = {row["network"] for row in table("bounds", ROOT / "results" / "reference" / "bounds")}
    assert {network.name for network in select(config["networks"])} == published


def test_a_number_of_bytes_is_still_a_memory_size():
    assert planned(memory=2**33)[0]["request"]["memory"] == 2**33


def test_names_that_look_like_numbers(write):
    text = "networks:\n- {name: 2024, path: a.bif}\n- {name: 1.10, like: 2024}\n- 007"
    assert settings.load({}, [write(text)])["networks"] == [
        {"name": "2024", "path": "a.bif"}, {"name": "1.10", "like": "2024"}, "007",
    ]  # fmt: skip


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        "m/Asia.bif",
        "m/b.uai.gz",
        "m/b.uai.evid",
        "m/b.net",
        "m/notes.txt",
        "m/._b.net",
        "n/b.net",
        "my.net",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()


@pytest.mark.parametrize(
    ("entries", "names"),
    [
        (["m/"], ["Asia", "b.net", "b.uai.gz"]),
        (["m/*.bif", "my.net"], ["Asia", "my"]),
        (["m/*", "m/Asia.bif"], ["Asia", "b.net", "b.uai.gz"]),
        (["**/b.net"], ["m/b.net", "n/b.net"]),
        (["m/Asia.bif", "Asia"], ["Asia.bif", "Asia"]),
        ([{"path": "n", "timeout": 3}, {"name": "c", "like": "b"}], ["b", "c"]),
    ],
)
def test_folders_patterns_and_bare_paths(models, entries, names):
    assert [network.name for network in select(entries)] == names


def test_what_a_folder_is_taken_to_mean_is_said(models):
    notices = []
    networks = select(["m", {"name": "Asia", "timeout": 9}], notices)
    assert [(n.sets, n.timeout) for n in networks[:2]] == [(("own",), 9), (("own",), None)]
    assert [n.sources.get("evidence") and n.sources["evidence"].file for n in networks] == [None, None, "m/b.uai.evid"]
    assert notices == [
        "Not taken from m, being no model file by name: notes.txt.", "Evidence is read from b.uai.evid for b.uai.gz.",
    ]  # fmt: skip


def test_compressed_models_are_found_with_their_evidence(tmp_path):
    for name in ("a_1.uai.xz", "a_1.uai.evid.bz2", "a_2.uai.bz2", "b.bif.zip"):
        (tmp_path / name).touch()
    found = [(n.name, n.family, list(n.sources)) for n in select([str(tmp_path)])]
    assert found == [("a_1", "a", ["model", "evidence"]), ("a_2", "a", ["model"]), ("b", "own", ["model"])]


def test_files_in_several_folders_have_those_as_families(models):
    assert [network.family for network in select(["**/b.net", "Asia"])] == ["m", "n", "bnlearn"]


def test_a_named_path_takes_no_evidence_unasked(models):
    assert list(select([{"name": "b", "path": "m/b.uai.gz"}])[0].sources) == ["model"]


def test_like_copies_an_own_network():
    first, second = select([*OWN["networks"], {"name": "wet", "like": "garden", "observe": {"season": "wet"}}])
    assert (second.sources, second.observe, first.observe) == (first.sources, {"season": "wet"}, {})


def test_a_networks_own_engines_run_and_are_named():
    notices = []
    runs = planned(notices, networks=[OWN["networks"][0] | {"engines": ["hyjar", "auto"]}, "synthetic_sweep_8_40"])
    assert [run["engine"] for run in runs] == ["auto", "hyjar", "pairwise"]
    assert notices == ["Not in the top-level 'engines', so run only where a network names it: hyjar."]


def test_only_the_engines_of_a_verdict_get_its_repeats(tmp_path):
    engines, solvers = ["auto", "hyjar_input", "pyagrum", "libdai"], {"libdai": {"path": str(tmp_path)}}
    runs = planned(networks=[{"name": "Alarm", "verdict_repeats": 3}], engines=engines, solvers=solvers)
    assert [run["request"]["min_repeats"] for run in runs[:3]] == [1, 3, 3]


def test_a_missing_solver_gets_no_job_and_a_hint(tmp_path):
    (run,) = planned(engines=["merlin"], solvers={"merlin": {"path": str(tmp_path / "absent")}})
    assert run["request"] is None
    assert "github.com/radum2275/merlin" in run["missing"]


def test_the_forecast():
    assert "2 pairs of network and engine, at most 10 runs; 10.0 hours" in forecast(
        run["request"] for run in planned(timeout=3600, repeats=5)
    )
    assert "3 minutes" in forecast(run["request"] for run in planned(timeout=60, repeats=5, repeat_budget=30))
    # A peer can also get one run with the allocator settings.
    assert "2 minutes" in forecast(run["request"] for run in planned(timeout=60, engines=["pyagrum"]))
