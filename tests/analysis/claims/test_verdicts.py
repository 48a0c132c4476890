"""Each verdict's rule, from both sides: on the paper's printed tables, and on runs with no effect."""

import math
from collections import Counter

import numpy as np
import pytest

from analysis.claims import verdicts as claims
from analysis.claims.as_printed import printed_results
from analysis.claims.judgement import ClaimRuns
from analysis.claims.rules import RULES, SPEECH
from analysis.data.paper import claim_texts, printed, printed_band
from analysis.data.results import Results
from baselines.adapters.libdai import NO_BAG_COPY
from baselines.runs.requests import VERDICT_ENGINES
from conftest import ROOT, SHARED, needs_shared

PAPER = printed_results()
NETWORKS = list(PAPER.networks.values())


def verdicts(runs, networks=NETWORKS, ablations=()):
    return {verdict.id: verdict for verdict in claims.verdicts(Results(networks, runs, ablations))}


def changed(change):
    """The paper's runs, each replaced by `change(run)`, or dropped where that gives None."""
    return [new for run in PAPER.runs if (new := change(dict(run)))]


def scaled(engine, factor, column="solve_s"):
    return changed(
        lambda run: run | {column: run[column] * factor} if run["engine"] == engine and run.get(column) else run
    )


def test_every_claim_has_one_rule():
    assert list(RULES) == list(claim_texts())
    assert len(RULES) == 29


@needs_shared
def test_the_claims_are_the_listed_ones():
    assert (ROOT / "analysis" / "data" / "paper_claims.csv").read_text() == (
        SHARED / "paper" / "claims.csv"
    ).read_text()


def test_the_papers_tables_reproduce_all_but_two_claims_that_they_do_not_support():
    found = {verdict.id: verdict for verdict in claims.verdicts(PAPER)}
    assert {name: v.text for name, v in found.items() if v.text != "reproduced"} == {
        "band6-ijgp": "not reproduced",
        "projections": "direction only",
    }
    assert claims.on_printed_tables("band6-ijgp").startswith("its tables do not support its text: 0.799× on average")
    assert "help on 20 (by 10%), within the spread on 3, hurt on 29 (by 10%)" in claims.on_printed_tables("projections")
    assert found["band1-ace"].judgement.text.startswith("172× to 628×")
    assert found["predictor"].judgement.text.startswith("R_J is closer on 24 of 28")


def test_the_two_unsupported_claims_pass_on_data_that_fits_their_text():
    position = {name: i for i, name in enumerate(printed(1))}

    def as_worded(run):
        base = printed(1)[run["network"]]["multiway_s"]
        effect = 0.8 if position[run["network"]] < 20 else 1.07
        seconds = {"projections_input": base * effect, "ijgp": base * 1.07 * 2.28}.get(run["engine"])
        return run | {"status": "ok", "solve_s": seconds, "process_s": seconds} if seconds else run

    found = verdicts(changed(as_worded) * 3)
    assert found["band6-ijgp"].text == found["projections"].text == "reproduced"


def no_effect(random, repeat_noise, pair_noise, failing):
    """All engines are alike. `pair_noise` moves all repeats of one engine on one network together."""
    runs = []
    for name in printed(1):
        base = random.lognormal(0, 1)
        for engine in VERDICT_ENGINES:
            run = {"network": name, "engine": engine, "timeout_s": 3600, "version": NO_BAG_COPY, "pairwise_bags": 9}
            run["program"] = engine
            if random.random() < failing:
                runs.append(run | {"status": random.choice(["timeout", "memory"])})
                continue
            level = base * random.lognormal(0, pair_noise)
            for seconds, memory in random.lognormal(0, repeat_noise, (3, 2)):
                runs.append(run | {"status": "ok", "solve_s": level * seconds, "process_s": level, "memory_mb": memory})
    ablations = []
    for name in SPEECH:
        for experiment in ("indices", "up_pass", "down_pass", "tries"):
            row = {"network": name, "experiment": experiment, "same_answer": True, "repeats": 3}
            for side in ("design", "alternative"):
                spread = np.sort(random.lognormal(0, repeat_noise, 3)) * random.lognormal(0, pair_noise)
                row |= {f"{side}{kind}_s": s for kind, s in zip(("_min", "", "_max", "_whole"), [*spread, 1])}
            ablations.append(row | {"trie_bytes": 10, "list_bytes": 10})
    return Results(NETWORKS, runs, ablations)


@pytest.mark.parametrize("noise", [(0.15, 0, 0), (0.5, 0, 0), (0.01, 0.15, 0), (0.1, 0.7, 0.1)], ids=str)
def test_with_no_effect_a_rule_passes_at_most_5_percent_of_draws(noise):
    random, draws, passed = np.random.default_rng(0), 60, Counter()
    for _ in range(draws):
        results = no_effect(random, *noise)
        for name, rule in RULES.items():
            engines = {role: f"{role}_input" for role in rule.ours} | {role: role for role in rule.peers}
            passed[name] += rule.judge(ClaimRuns(results, rule.networks, True, engines)).outcome == "reproduced"
    assert {name: count for name, count in passed.items() if count > 0.05 * draws} == {}


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1.9, "reproduced"), (2.1, "direction only"), (15, "direction only"), (0.1, "not reproduced")],
)
def test_a_size_must_be_within_two_either_way(factor, verdict):
    assert verdicts(scaled("ace", factor))["band3-ace"].text == verdict


def test_a_difference_within_the_spread_does_not_count():
    slow = [run | {"solve_s": 99.0} for run in PAPER.runs[::5] if run["engine"] == "projections_input"]
    assert verdicts(PAPER.runs + slow * 1 + slow)["band3-ace"].text == "inconclusive"


def test_single_runs_prove_nothing():
    single = list({(run["network"], run["engine"]): run for run in PAPER.runs}.values())
    found = verdicts(single)
    assert {v.text for name, v in found.items() if RULES[name].size and RULES[name].peers} == {"inconclusive"}
    assert "set verdict_repeats or repeats to 3" in found["band1-ace"].needs


def test_a_timeout_under_a_short_limit_is_not_the_papers():
    found = verdicts(changed(lambda run: run | {"timeout_s": 60}))["band4-ijgp"]
    assert found.text == "inconclusive"
    assert "our limits are 60 s and 64 GB, the paper's 60 minutes" in found.judgement.text


def test_a_peer_that_finishes_refutes_the_claims_that_it_cannot():
    found = verdicts(changed(lambda run: run if run["status"] == "ok" else run | {"status": "ok", "solve_s": 1}))
    assert {found[name].text for name in ("dense-fail", "only-finisher", "band4-ijgp")} == {"not reproduced"}


def test_a_stand_in_is_labelled_and_never_a_reproduction():
    runs = changed(lambda run: run | {"engine": {"libdai": "pyagrum"}.get(run["engine"], run["engine"])})
    found = verdicts([run | {"status": "unavailable"} if run["engine"] in ("ace", "ijgp") else run for run in runs])
    assert (found["band5-libdai"].text, found["band5-libdai"].stand_in) == (
        "stand-in: reproduced",
        "pyAgrum for libDAI",
    )
    assert found["hyjar-wins"].stand_in == "pyAgrum for libDAI; without IJGP and ACE"
    assert (found["band1-ace"].text, found["band1-ace"].needs) == ("not testable", ("install ACE (docs/engines.md)",))
    assert claims.tally(list(found.values())).startswith("Of the paper's 29 claims: 1 reproduced, 1 direction only,")


def test_the_greedy_order_is_shown_beside_the_papers_and_only_stands_in_for_it():
    greedy = [run | {"engine": run["engine"].removesuffix("_input")} for run in scaled("projections_input", 0.01)]
    found = verdicts(PAPER.runs + [run for run in greedy if run["engine"] not in VERDICT_ENGINES])["band1-ace"]
    assert (found.text, found.greedy.outcome) == ("reproduced", "direction only")
    assert verdicts(greedy)["band1-ace"].text == "stand-in: direction only"


def test_a_figure_on_some_of_the_networks_says_so():
    networks = [row | {"missing": "no route" if row["network"].startswith("BN_") else None} for row in NETWORKS]
    found = verdicts(PAPER.runs, networks)["band6-libdai"]
    assert (found.text, found.judgement.text) == ("inconclusive", "4.21×; rests on 1 of the claim's 6 networks")


def test_testdais_copy_cannot_decide_a_verdict():
    assert verdicts(changed(lambda run: run | {"version": NO_BAG_COPY}))["memory-band4-libdai"].text == "reproduced"
    found = verdicts(changed(lambda run: run | {"version": "stock"}))["memory-band4-libdai"]
    assert found.text == "inconclusive" and "testdai's copy" in found.judgement.text


def test_an_ablation_with_another_answer_does_not_count():
    rows = [row | {"same_answer": row["experiment"] != "tries"} for row in PAPER.ablations]
    found = verdicts([], ablations=rows)
    assert (found["level-order-tries"].text, found["hash-product"].text) == ("not testable", "reproduced")


def test_a_predictor_that_is_only_less_wild_is_not_reproduced():
    flat = [row | {"log10_r_j": math.log10(3)} for row in NETWORKS]
    assert verdicts(PAPER.runs, flat)["predictor"].text == "direction only"


def with_variants(names, change, **columns):
    """The paper's runs, and those of a variant of each of these networks, each changed by `change(run)`."""
    variants = [PAPER.networks[name] | {"network": f"{name}_2", "set": "other", "variant_of": name} for name in names]
    runs = [change(run | {"network": f"{run['network']}_2"}) for run in PAPER.runs if run["network"] in names]
    return verdicts(PAPER.runs + [run for run in runs if run], NETWORKS + [row | columns for row in variants])


def slower_joins(run):
    return run | {"solve_s": 30 * run["solve_s"]} if run["engine"] == "projections_input" else run


@pytest.mark.parametrize(
    ("columns", "why"),
    [
        ({"variant": "density", "density": 0.5}, "density. As in Table 1: reproduced; at density 0.5 on 5 networks"),
        ({"variant": "seed", "seed": 2}, "seed. As in Table 1: reproduced; with seed 2 on 5 networks: not reproduced"),
        ({"variant": "singleton_consistency"}, "singleton consistency. As in Table 1: reproduced; with singleton"),
    ],
)
def test_a_verdict_that_turns_on_an_open_choice_is_inconclusive_and_says_why(columns, why):
    found = with_variants(printed_band(3), slower_joins, **columns)
    assert (found["band3-ace"].text, found["band1-ace"].text) == ("inconclusive", "reproduced")
    assert found["band3-ace"].choice_notes[0].startswith(f"It turns on {why}")


def test_a_verdict_that_survives_a_choice_says_so():
    found = with_variants(printed_band(3), lambda run: run, variant="seed", seed=1)["band3-ace"]
    assert (found.text, found.choice_notes[0]) == ("reproduced", "Varied without changing the verdict: seed.")


@pytest.mark.parametrize(("states", "verdict"), [(100, "reproduced"), (99, "inconclusive")])
def test_a_network_that_consistency_leaves_as_it_was_moves_no_verdict(states, verdict):
    names = printed_band(3)
    columns = {"set": "consistent", "variant": "singleton_consistency", "states": states}
    variants = [PAPER.networks[name] | columns | {"network": f"{name}_sc", "variant_of": name} for name in names]
    runs = [slower_joins(run | {"network": f"{run['network']}_sc"}) for run in PAPER.runs if run["network"] in names]
    found = verdicts(PAPER.runs + runs, [row | {"states": 100} for row in NETWORKS] + variants)["band3-ace"]
    assert found.text == verdict
    assert ("Singleton consistency removes no state from its networks." in found.choice_notes) == (states == 100)


def test_joins_that_run_out_of_memory_under_a_choice_are_not_left_out_in_silence():
    def fails(run):
        return run | {"status": "memory"} if run["engine"] == "projections_input" else run

    found = with_variants(["BN_60"], fails, variant="density", density=0.5)["band3-ace"]
    assert found.text == "inconclusive" and "JoinInfer does not finish BN_60_2" in found.choice_notes[0]


def test_a_variant_without_the_claims_peer_moves_no_verdict():
    found = with_variants(
        printed_band(3), lambda run: None if run["engine"] == "ace" else slower_joins(run), variant="seed", seed=1
    )
    assert found["band3-ace"].text == "reproduced"


def test_band_3_needs_the_printed_density_too():
    thinned = [row | {"density": 0.44, "n": 14} if row["band"] == 3 else row for row in NETWORKS]
    found = verdicts(PAPER.runs, thinned)["band3-ace"]
    assert found.text == "inconclusive" and "this run has no other density" in found.choice_notes[0]


def test_merlins_ijgp_is_a_stand_in():
    found = verdicts(changed(lambda run: run | {"program": "merlin"} if run["engine"] == "ijgp" else run))
    assert {name for name, v in found.items() if v.stand_in} == {n for n, r in RULES.items() if "ijgp" in r.peers}
    assert found["band5-ijgp"].text == "stand-in: reproduced"


def test_a_verdict_says_how_our_times_compare_with_the_printed_ones():
    faster = changed(lambda run: run | {"solve_s": run["solve_s"] / 100} if run["status"] == "ok" else run)
    assert verdicts(faster)["band6-ace"].time_note == (
        "The paper's time over ours is 100× for joins and 100× for ACE. So the verdict rests on two large differences "
        "that mostly cancel."
    )
    assert "measures our faster joins" in verdicts(scaled("projections_input", 0.1))["band6-ace"].time_note
    assert verdicts(PAPER.runs)["band6-ace"].time_note.endswith("is 1× for joins and 1× for ACE.")


def test_the_largest_ratio_names_what_thinning_left():
    found = verdicts(PAPER.runs, [row | {"log10_assignments": math.log10(36)} for row in NETWORKS])["band1-ace"]
    assert found.thinning_note.startswith("The 628× is on CELAR6-SUB2_20, where thinning leaves 36 assignments")
