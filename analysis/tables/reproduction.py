"""Tables about the reproduction that the paper does not have: the verdicts, and what they rest on."""

import statistics

from analysis.claims.rules import RULES
from analysis.claims.verdicts import Verdict, on_printed_tables
from analysis.comparisons import predictors
from analysis.comparisons.bands import band_peers, band_result, engine_for, printed_over_ours
from analysis.comparisons.speedups import geometric_mean
from analysis.comparisons.variants import seed_engines, seed_groups, sweep_speedups
from analysis.data.paper import BANDS, PAPER_WINNERS, TIME_COLUMNS, claim_texts, paper_networks, published_verdicts
from analysis.data.rows import Row
from analysis.data.study import Study
from analysis.tables.table import Table, Value, measured, ratio, share
from analysis.wording import from_log10, joined, label, sentences, times


def claims(verdicts: list[Verdict]) -> Table:
    columns = {
        "claim": "Claim", "paper": "Paper", "ours": "This run", "verdict": "Verdict", "rule": "", "id": "",
        "stand_in": "", "ours_process": "", "ours_greedy": "", "verdict_greedy": "", "published_verdict": "",
        "on_paper_tables": "", "needs": "To test it fully", "notes": "What it rests on",
    }  # fmt: skip
    table = Table(
        "claims",
        "Verdicts on the paper's claims",
        "Verdicts rest on solve times, with the paper's input order inside a bag. A difference counts only beyond "
        "the spread of its repeats, and a direction only if chance would give it at most once in 32. A verdict that "
        "changes with the density, the seed or singleton consistency is inconclusive. docs/verdicts.md has the rules. "
        "As in the paper, ACE is timed on a cold Java machine.",
        columns,
        csv_only=tuple(key for key, heading in columns.items() if not heading),
    )
    published = published_verdicts()
    for verdict in verdicts:
        wording = claim_texts()[verdict.id]
        stand_in = f"Stand-in: {verdict.stand_in}." if verdict.stand_in else ""
        table.add(
            wording["claim"],
            wording["paper"],
            verdict.judgement.text,
            verdict.text,
            RULES[verdict.id].text,
            verdict.id,
            verdict.stand_in,
            verdict.by_process.text if verdict.by_process else "",
            verdict.greedy.text if verdict.greedy else "",
            verdict.labelled(verdict.greedy.outcome) if verdict.greedy else "",
            published.get(verdict.id, Row())["verdict"],
            on_printed_tables(verdict.id),
            "; ".join(verdict.needs),
            sentences(stand_in, *verdict.notes),
        )
    return table


def bands(study: Study) -> Table:
    table = Table(
        "bands",
        "Figure 1 as a table",
        f"JoinInfer, as the verdicts take it, against the fastest of {joined(map(label, band_peers(study)))}. "
        "Speed-ups are of solve times, where both finish.",
        {"band": "Band", "paper_winner": "Paper's winner", "winner": "Winner", "networks": "Networks"}
        | {"joininfer_wins": "JoinInfer wins", "least": "Least", "mean": "Geometric mean", "most": "Most"},
        csv_only=("networks",),
    )
    for band, paper_winner in PAPER_WINNERS.items():
        result = band_result(study, band)
        if total := result.wins.total():
            spread = (min(result.speedups, default=None), result.mean, max(result.speedups, default=None))
            table.add(
                band, paper_winner, result.winner, total, share(result.wins["JoinInfer"], total), *map(ratio, spread)
            )
    return table


def paper_times(study: Study) -> Table:
    table = Table(
        "paper_times",
        "The paper's time over ours",
        "Geometric means over the networks that the engine finishes both in the paper and here. Machine, compiler and "
        "implementation all count. Where two engines of a band differ much, a speed-up of one over the other differs "
        "from the paper's for that reason.",
        {"band": "Band"} | {role: label(role) for role in TIME_COLUMNS},
    )
    for band in BANDS:
        names = paper_networks(study, band)
        values = []
        for role in TIME_COLUMNS:
            ratios = printed_over_ours(study, names, role, engine_for(study, role))
            mean = geometric_mean(ratios)
            values.append(Value(f"{times(mean)} on {len(ratios)} of {len(names)}" if mean else "", mean))
        if any(value.text for value in values):
            table.add(band, *values)
    return table


def thinning(study: Study) -> Table:
    table = Table(
        "thinning",
        "What thinning leaves",
        "Assignments of non-zero weight in each thinned network. Joins list only those, so few make their work easy.",
        {"network": "Network", "density": "Density", "n": "N", "log10_assignments": "Assignments"},
    )
    for name in study.networks_run:
        row = study.networks[name]
        if (left := row["log10_assignments"]) is not None and row["set"] not in ("sweep", "synthetic"):
            table.add(name, row["density"], row["n"], Value(from_log10(left), left))
    return table


def predictor_correlations(study: Study, estimates: dict[str, predictors.Estimate]) -> Table:
    table = Table(
        "predictors",
        "Predicting when joins win",
        "Spearman's rank correlation with the time of JoinInfer 0/1 over that of Pairwise, on the "
        f"{len(predictors.observed(study))} networks of the paper that both finish, with 95% bootstrap intervals.",
        {"predictor": "Predictor", "correlation": "Correlation", "low": "From", "high": "To"},
    )
    for key, estimate in estimates.items():
        numbers = [Value(f"{value:.2f}", value) for value in (estimate.value, estimate.low, estimate.high)]
        table.add(predictors.PREDICTORS.get(key, "R_J less R_D"), *numbers)
    return table


def sweep(study: Study) -> Table:
    table = Table(
        "sweep",
        "Density against domain size (synthetic)",
        "Median solve seconds on a clique of four variables with random tables.",
        {"domain": "Domain size", "density": "Density", "multiway_s": label("multiway"), "pairwise_s": "Pairwise"}
        | {"speedup": "Speed-up of the join"},
        divided_by="domain",
    )
    speedups = sweep_speedups(study)
    for name in study.in_sets("sweep"):
        row = study.networks[name]
        cells = [study.cell(name, engine) for engine in ("multiway", "pairwise")]
        if all(cell.was_run for cell in cells):
            speedup = ratio(speedups.get((row["domain"], row["density"])))
            table.add(row["domain"], row["density"], *map(measured, cells), speedup)
    return table


def seeds(study: Study) -> Table:
    table = Table(
        "seeds",
        "How much the thinning seed moves the times",
        "Solve seconds over the seeds that finished.",
        {"network": "Network", "engine": "Engine", "seeds": "Seeds", "finished": "Seeds finished", "least_s": "Least"}
        | {"median_s": "Median", "most_s": "Most", "spread": "Most over least"},
        divided_by="network",
        csv_only=("seeds",),
    )
    engines = seed_engines(study)
    for base, names in seed_groups(study).items():
        for engine in engines:
            cells = [study.cell(name, engine) for name in study.networks_run_by(engine, names)]
            if seconds := [cell.seconds for cell in cells if cell.has_solve_time]:
                spread = (min(seconds), statistics.median(seconds), max(seconds), ratio(max(seconds) / min(seconds)))
                table.add(base, label(engine), len(cells), share(len(seconds), len(cells)), *spread)
    return table
