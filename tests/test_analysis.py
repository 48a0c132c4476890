"""Tables, verdicts and the report, on made-up runs whose right conclusions are known."""

import csv
import shutil

import pytest

from analysis import claims, further_tables, paper_tables, predictors, targets
from analysis.__main__ import draw
from analysis.study import Study, printed
from analysis.table import latex
from baselines.gather import ABLATION_COLUMNS, BENCHMARK_COLUMNS, RUN_COLUMNS
from conftest import ROOT
from datasets.files import write_csv

HOSTILE = "=1+1 <script>$x$ _&|é"


def make_study(folder, seconds, names=None, ablations=()):
    """`seconds(name, band)` gives each engine's time, or its status, or a whole row."""
    paper = printed(1)
    networks, runs = [], []
    for position, name in enumerate(names or paper):
        band = paper.get(name, {"band": 5})["band"]
        logs = dict.fromkeys(predictors.PREDICTORS, position) | {"log10_r_d": position % 3}
        row = paper.get(name, paper["Alarm"]) | {"network": name, "set": "paper" if name in paper else "own"}
        networks.append(row | logs | {"missing": None})
        for engine, value in seconds(name, band).items():
            given = (
                value
                if isinstance(value, dict)
                else {"status": value}
                if isinstance(value, str)
                else {"solve_s": value}
            )
            common = {
                "status": "ok",
                "process_s": 2.0,
                "memory_mb": 50.0,
                "timeout_s": 60,
                "format": 1,
                "version": "1",
                "host": "h",
            }
            runs.append(common | {"network": name, "engine": engine, "max_error": 0.1} | given)
    write_csv(folder / "networks.csv", list(networks[0]), networks)
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    write_csv(folder / "ablations.csv", ABLATION_COLUMNS, ablations)
    write_csv(folder / "benchmarks.csv", BENCHMARK_COLUMNS, [])
    (folder / "machine.json").write_text("{}")
    (folder / "run_config.yaml").write_text(f"name: {HOSTILE}", encoding="utf-8")
    return Study(folder)


def as_printed(name, _):
    codes, row = {"T": "timeout", "F": "memory", "E": "error", "A": "approximate"}, printed(1)[name]
    cells = {engine: row[f"{engine}_s"] for engine in ("multiway", "projections", "hyjar", "libdai", "ijgp")}
    return {engine: codes.get(cell) or float(cell) for engine, cell in (cells | {"ace": row["ace_total_s"]}).items()}


def verdicts(study):
    return {claim.claim: claim for claim in claims.claims(study)}


def test_the_papers_own_table_reproduces_its_claims(tmp_path):
    found = verdicts(make_study(tmp_path, as_printed))
    timing_claims = [
        claim for claim in found.values() if "Band" in claim.claim or "IJGP" in claim.claim or "0/1" in claim.claim
    ]
    assert [claim.holds for claim in timing_claims] == [True] * 13
    assert found["In Band 1, JoinInfer is faster than ACE"].ours.endswith("628× on 5 networks")


def test_a_run_in_which_the_peers_win_reproduces_nothing(tmp_path):
    times = {"multiway": 2.0, "projections": 1.0, "hyjar": 1.0, "libdai": 0.5, "ijgp": 0.1, "ace": 0.3}
    assert {claim.holds for claim in verdicts(make_study(tmp_path, lambda *_: times)).values()} == {False, None}


def test_without_the_peers_their_claims_are_not_testable(tmp_path):
    study = make_study(tmp_path, lambda *_: {"projections": 1.0, "ace": "unavailable"})
    assert {claim.holds for claim in verdicts(study).values()} == {None}


def test_ablation_verdicts_ignore_a_variant_with_another_answer(tmp_path):
    rows = [
        {"network": "BN_22", "experiment": name, "design_s": 1, "alternative_s": slow, "same_answer": same}
        for name, slow, same in (("up_pass", 2, True), ("tries", 2, True), ("down_pass", 9, False))
    ]
    found = list(verdicts(make_study(tmp_path, lambda *_: {"auto": 1.0}, ablations=rows)).values())
    assert [claim.holds for claim in found[-4:]] == [None, True, None, False]


def test_rank_correlations(tmp_path):
    order = list(printed(1))
    study = make_study(tmp_path, lambda name, _: {"projections": 1.1 ** order.index(name), "pairwise": 1.0})
    found = predictors.correlations(study)
    assert (found["log10_r_j"].low, found["log10_r_j"].value) == pytest.approx((1, 1))
    assert found["log10_r_d"].low < 0 < found["log10_r_d"].high
    assert verdicts(study)["R_J predicts the speed-up better than R_D"].holds


@pytest.mark.parametrize(("count", "holds"), [(14, None), (52, False)])
def test_too_few_networks_cannot_refute_the_predictor(tmp_path, count, holds):
    order = list(printed(1))[:count]
    study = make_study(tmp_path, lambda name, _: {"projections": 0.9 ** order.index(name), "pairwise": 1.0}, order)
    assert verdicts(study)["R_J predicts the speed-up better than R_D"].holds is holds


def test_a_disagreement_shows_and_never_wins(tmp_path):
    times = {"auto": {"solve_s": 0.001, "agreement": "disagrees"}, "hyjar": 0.5, "libdai": "memory", "ace": 2.0}
    study = make_study(tmp_path, lambda *_: times, ["Alarm"])
    table = paper_tables.table1(study)
    row = dict(zip(table.columns, table.rows[0]))
    assert (row["auto_s"].text, row["libdai_s"].text) == ("0.001 ≠", "F")
    assert [key for key, value in row.items() if value.is_best] == ["hyjar_s"]
    assert not any(target.holds for target in targets.targets(study))


def test_outvoting_a_published_answer_is_not_matching_it(tmp_path):
    errors = {"Grids_11": 4e-7, "relational_3": 0.2}
    study = make_study(tmp_path, lambda name, _: {"auto": {"solve_s": 1, "published_error": errors[name]}}, errors)
    for row in study.networks.values():
        row["set"] = "uai2014"
    found = {target.work: target.ours for target in targets.targets(study)}
    assert found["auto on UAI 2014, outside linkage"] == "1 of 2; solved with another answer: relational_3"
    assert [row[-1].raw for row in further_tables.uai2014(study).rows] == [4e-7, 0.2]
    study.cell("Grids_11", "auto").runs[0]["agreement"] = "disagrees"
    assert "0 of 2; solved with another answer: Grids_11, relational_3" in [t.ours for t in targets.targets(study)]


@pytest.mark.parametrize(("published", "source"), [(0.1, "the published ones"), (None, "another engine's")])
def test_a_disagreement_names_the_other_side(tmp_path, published, source):
    run = {"solve_s": 1, "agreement": "disagrees", "max_error": 0.1, "published_error": published}
    study = make_study(tmp_path, lambda *_: {"auto": run}, ["Alarm"])
    assert study.cell("Alarm", "auto").reason == f"its marginals differ from {source} by 0.1"


def test_a_speedup_against_a_timeout_is_a_lower_bound(tmp_path):
    study = make_study(tmp_path, lambda *_: {"auto": 0.5, "ace": "timeout", "libdai": "memory"}, ["Alarm"])
    assert [value.text for value in further_tables.speedups(study).rows[0][2:5]] == ["ACE", "T", "≥ 30×"]


def test_names_stay_text_in_every_output(tmp_path):
    study = make_study(tmp_path, lambda *_: {"auto": 1.0, HOSTILE: 2.0}, [HOSTILE, "NA", "007"])
    assert list(study.networks) == [HOSTILE, "NA", "007"]
    draw(tmp_path)
    for path in tmp_path.glob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row)
    assert (tmp_path / "report.html").read_text("utf-8").count("<script>") == 1
    assert "<script>" not in (tmp_path / "table1.md").read_text("utf-8")
    assert r"=1+1 $<$script$>$\$x\$ \_\&$|$e" in latex(paper_tables.table1(study))


@pytest.mark.parametrize(
    "times", [{"ace": "unavailable"}, {"auto": "timeout"}, {"libdai": "error", "mine": {"solve_s": None}}]
)
def test_the_report_renders_when_little_finished(tmp_path, times):
    make_study(tmp_path, lambda *_: times, ["Alarm", "BN_30"])
    draw(tmp_path)
    assert "<b>21 not testable in this run</b>" in (tmp_path / "report.html").read_text("utf-8")


def test_the_published_tables_follow_from_the_published_runs(tmp_path):
    reference = ROOT / "results" / "reference"
    for name in ("runs.csv", "networks.csv", "ablations.csv", "benchmarks.csv", "machine.json", "run_config.yaml"):
        shutil.copy(reference / name, tmp_path)
    draw(tmp_path)
    for path in reference.glob("*.md"):
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('src="data:image/png') == page.count("src=") == 7
