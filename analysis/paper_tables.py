"""The paper's Tables 1-6, and its structural columns beside ours."""

from collections.abc import Iterator

from analysis.study import PAPER_PEERS, Study, printed
from analysis.table import CODE_KEY, Table, Value, label, measured, plain, ratio

MEMORY_NETWORKS = ("BN_23", "BN_24", "BN_25", "Munin2", "Munin3", "Munin4")
_STRUCTURE = {
    "variables": "Variables", "factors": "Factors", "r_j": "R_J", "r_d": "R_D", "median_sparsity": "Median non-zero %",
    "mean_sparsity": "Mean non-zero %", "fhtw": "fhtw", "tw": "tw", "d": "D", "n": "N",
}  # fmt: skip
# Each experiment's file, title, and the names of the paper's design and its alternative.
ABLATIONS = {
    "indices": ("table4", "Table 4: building tries", "From reverse indices", "From forward indices"),
    "up_pass": ("table5", "Table 5: the up pass", "Hashed messages", "Sorted lists"),
    "down_pass": ("table6", "Table 6: the down pass", "Hash product", "Sort-merge product"),
    "tries": ("table_tries", "The up pass over two kinds of trie", "Level-order tries", "Pointer tries"),
}


def tables(study: Study) -> Iterator[Table]:
    yield table1(study)
    yield table2(study)
    yield table3(study)
    for experiment in ABLATIONS:
        yield ablation(study, experiment)
    yield structure(study)


def table1(study: Study) -> Table:
    names = study.names("paper", "left_out", "small", "synthetic", "own")
    engines = list(dict.fromkeys(["multiway", "projections", "hyjar", *PAPER_PEERS, *study.engines_on(names)]))
    timings = [(engine, "solve_s") for engine in engines]
    timings.insert(engines.index("ace") + 1, ("ace", "inference_s"))
    ace = {"solve_s": ("ace_total_s", "ACE TTime"), "inference_s": ("ace_inference_s", "ACE ITime")}
    before = {"band": "Band", "network": "Network", "rho": "ρ", **dict(list(_STRUCTURE.items())[:4])}
    before["r_j_projected"] = "Projected R_J"
    after = {**dict(list(_STRUCTURE.items())[4:]), "htw": "htw"}
    headings = dict(ace[column] if e == "ace" else (f"{e}_s", label(e)) for e, column in timings)
    table = Table(
        "table1",
        "Table 1: solve times",
        "Median seconds on each engine's own clock, with order search and without file reading; the fastest "
        f"is bold. Rows are grouped by computed band. {CODE_KEY}",
        {**before, **headings, **after, "note": "Note"},
        group=0,
    )
    for name in names:
        network, (winner, best) = study.networks[name], study.fastest(name, engines)
        cells = [
            measured(study.cell(name, e), column, e == winner and best.is_timed and column == "solve_s")
            for e, column in timings
        ]
        notes = {"left_out": "left out of the paper", "synthetic": "synthetic"}
        note = f"missing: {network['missing']}" if network["missing"] else notes.get(network["set"], "")
        shown = Value(note.partition(":")[0], note, note)
        table.add(*(network[key] for key in before), *cells, *(network[key] for key in after), shown)
    return table


def table2(study: Study) -> Table:
    names = [name for name in (*MEMORY_NETWORKS, "Munin1", "Link", "BN_44") if name in study.networks]
    engines = list(dict.fromkeys(["projections", *PAPER_PEERS, *study.engines_on(names)]))
    table = Table(
        "table2",
        "Table 2: peak memory",
        "Megabytes resident in the whole process tree, then each peer's as a multiple of JoinInfer 0/1's. The "
        f"first six networks are the paper's. {CODE_KEY}",
        {"band": "Band", "network": "Network"}
        | {f"{engine}_mb": label(engine) for engine in engines}
        | {f"{peer}_ratio": f"{label(peer)} ratio" for peer in PAPER_PEERS},
        group=0,
    )
    for name in names:
        memories = [measured(study.cell(name, engine), "memory_mb") for engine in engines]
        table.add(
            study.networks[name]["band"], name, *memories, *(ratio(memory_ratio(study, name, p)) for p in PAPER_PEERS)
        )
    return table


def memory_ratio(study: Study, name: str, peer: str) -> float | None:
    ours, theirs = study.cell(name, "projections"), study.cell(name, peer)
    if not (ours.counts and theirs.counts):
        return None
    return (theirs.median("memory_mb") or 0) / (ours.median("memory_mb") or 1)


def table3(study: Study) -> Table:
    engines, strategies = (
        ("multiway", "projections", "hyjar", "pairwise", "libdai"),
        ("multiway", "projections", "pairwise"),
    )
    table = Table(
        "table3",
        "Table 3: HYJAR beside the fixed strategies",
        f"Median solve seconds, HYJAR's trial runs included, and HYJAR's mean share of bags per strategy. {CODE_KEY}",
        {"band": "Band", "network": "Network"}
        | {f"{engine}_s": label(engine) for engine in engines}
        | {"bags": "Bags"}
        | {f"{strategy}_pct": f"{label(strategy)} %" for strategy in strategies}
        | {"paper_pairwise_pct": "Pairwise % in the paper"},
        group=0,
    )
    paper = printed(3)
    for name in study.names("paper", "small", "own"):
        network, hyjar = study.networks[name], study.cell(name, "hyjar")
        if (network["band"] or 0) < 4:
            continue
        winner, best = study.fastest(name, engines)
        counts = [sum(hyjar.values(f"{strategy}_bags")) for strategy in strategies]
        table.add(
            network["band"],
            name,
            *(measured(study.cell(name, e), is_best=e == winner and best.is_timed) for e in engines),
            network["bags"],
            *(round(100 * count / sum(counts)) if sum(counts) else None for count in counts),
            paper.get(name, {}).get("pairwise_pct"),
        )
    return table


def slowdowns(study: Study, experiment: str) -> list[float]:
    rows = [row for row in study.ablations if row["experiment"] == experiment and row["same_answer"]]
    return [row["alternative_s"] / row["design_s"] for row in rows]


def ablation(study: Study, experiment: str) -> Table:
    name, title, design, alternative = ABLATIONS[experiment]
    table = Table(
        name,
        title,
        "Median seconds of three runs in one process, taken in turns.",
        {"network": "Network", "design_s": design, "alternative_s": alternative}
        | {"slowdown": "Slowdown", "same_answer": "Same answer"},
    )
    for row in study.ablations:
        if row["experiment"] == experiment:
            slowdown = ratio(row["alternative_s"] / row["design_s"])
            table.add(
                row["network"], row["design_s"], row["alternative_s"], slowdown, "yes" if row["same_answer"] else "no"
            )
        elif row["detail"]:
            table.add(row["network"], None, None, None, f"did not finish: {row['detail']}")
    return table


def structure(study: Study) -> Table:
    columns = {"band": "Band", **_STRUCTURE}
    table = Table(
        "structure",
        "Structural columns beside the printed ones",
        "Each of our columns is followed by the paper's. Ours is bold where the two differ by over 10%, or at "
        "all for counts and widths.",
        {"network": "Network"}
        | {k: h for key, heading in columns.items() for k, h in ((key, heading), (f"paper_{key}", "paper"))},
    )
    for name, row in printed(1).items():
        network = study.networks.get(name)
        if network and network["band"]:
            values: list[Value | float] = []
            for key in columns:
                slack = 0.1 * row[key] if key.startswith("r_") or key.endswith("sparsity") else 0
                values += [
                    Value(plain(network[key]).text, network[key], "", abs(network[key] - row[key]) > slack),
                    row[key],
                ]
            table.add(name, *values)
    return table
