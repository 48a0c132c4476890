"""The paper's Tables 2 to 6, and its structural columns beside ours."""

from dataclasses import dataclass, replace

from analysis.claims.counts import BAG_STRATEGIES
from analysis.data.cell import MEMORY, Cell
from analysis.data.paper import PAPER_PEERS, PAPER_STRATEGIES, joininfer_strategy, paper_networks, printed
from analysis.data.results import Results
from analysis.data.rows import Row
from analysis.data.study import Study
from analysis.tables.table import Table, Value, measured, plain, ratio
from analysis.tables.table1 import STRUCTURE
from analysis.wording import label, times

# Beside the paper's six, the networks that need the most memory.
_LARGE_NETWORKS = ("Munin1", "Link", "BN_44")
# The share by which a ratio or a sparsity may differ from the printed one, which is rounded, without being marked.
_ROUNDING_SLACK = 0.1


@dataclass(frozen=True)
class Ablation:
    """The table of one experiment: the paper's `design` against its `alternative`, which differ in one `step`."""

    name: str
    title: str
    design: str
    alternative: str
    step: str


ABLATIONS = {
    "indices": Ablation(
        "table4", "Table 4: building tries", "From reverse indices", "From forward indices", "decoding the indices"
    ),
    "up_pass": Ablation(
        "table5", "Table 5: the up pass", "Hashed messages", "Sorted lists", "storing tables and summing messages"
    ),
    "down_pass": Ablation("table6", "Table 6: the down pass", "Hash product", "Sort-merge product", "the products"),
    "tries": Ablation(
        "table_tries", "The up pass over two kinds of trie", "Level-order tries", "Pointer tries",
        "building and searching the tries",
    ),
}  # fmt: skip


def table2(study: Study) -> Table:
    names = [name for name in (*printed(2), *_LARGE_NETWORKS) if name in paper_networks(study) and study.cells(name)]
    engines = list(dict.fromkeys([*PAPER_PEERS, *study.engines_on(names)]))
    table = Table(
        "table2",
        "Table 2: peak memory",
        "Megabytes resident in the whole process tree, then each peer's as a multiple of JoinInfer's, with the "
        "printed figures in brackets. JoinInfer is the join that the verdicts take. Rows with no printed figure are "
        "our additions.",
        {"band": "Band", "network": "Network", "joininfer_mb": "JoinInfer"}
        | {f"{engine}_mb": label(engine) for engine in engines}
        | {f"{peer}_ratio": f"{label(peer)} ratio" for peer in PAPER_PEERS},
        divided_by="band",
        key_columns=2,
        csv_only=tuple(f"{engine}_mb" for engine in engines if engine not in PAPER_PEERS),
    )
    for name in names:
        paper = printed(2).get(name, Row())
        ours = study.cell(name, study.in_input_order(joininfer_strategy(printed(1)[name]["band"])))
        ratios = []
        for peer in PAPER_PEERS:
            theirs = study.cell(name, peer)
            multiple = theirs.cost(MEMORY) / ours.cost(MEMORY) if ours.is_solved and theirs.is_solved else None
            ratios.append(replace(ratio(multiple), printed=times(paper.get(peer)) if multiple else ""))
        memories = [measured(study.cell(name, engine), MEMORY) for engine in engines]
        joininfer = replace(measured(ours, MEMORY), printed=plain(paper.get("joininfer_mb")).text)
        table.add(study.networks[name]["band"], name, joininfer, *memories, *ratios)
    return table


def table3(study: Study) -> Table:
    """For reading, in the paper's layout. `table3_all_columns` is its CSV."""
    engines = {f"{role}_s": study.in_input_order(role) for role in PAPER_STRATEGIES}
    engines |= {"pairwise_s": "pairwise", "libdai_s": "libdai"}
    shares = [f"{strategy}_pct" for strategy in BAG_STRATEGIES]
    headings = ("w/o 0/1", "0/1", "HYJAR", "Pairwise", "libDAI", "Bags", "w/o 0/1", "0/1", "Pairwise")
    table = Table(
        "table3",
        "Table 3: HYJAR beside the fixed strategies",
        "Median solve seconds, HYJAR's trial runs included, and HYJAR's mean share of bags for each strategy. The "
        "engines are Table 1's, and the printed figures are in brackets.",
        {"band": "Band", "network": "Dataset"} | dict(zip([*engines, "bags", *shares], headings)),
        spanners=dict.fromkeys(("multiway_s", "projections_s"), "JoinInfer") | dict.fromkeys(shares, "HYJAR's bags, %"),
        divided_by="band",
        key_columns=2,
    )
    for name in filter(study.cells, paper_networks(study, 4, 5, 6)):
        winner = study.best(name, engines.values())[0]
        values = {column: measured(study.cell(name, e), is_best=e == winner) for column, e in engines.items()}
        values["bags"] = plain(study.networks[name]["bags"])
        percents = _bag_percents(study.cell(name, engines["hyjar_s"]))
        values |= {column: plain("–" if percent is None else percent) for column, percent in zip(shares, percents)}
        paper = printed(3).get(name, Row())
        beside = [replace(value, printed=str(paper.get(column, ""))) for column, value in values.items()]
        table.add(printed(1)[name]["band"], name, *beside)
    return table


def table3_all_columns(study: Study) -> Table:
    """table3.csv: both orders inside a bag."""
    engines = [*PAPER_STRATEGIES, *(f"{strategy}_input" for strategy in PAPER_STRATEGIES), "pairwise", "libdai"]
    shares = [f"{strategy}{order}_pct" for order in ("", "_input") for strategy in BAG_STRATEGIES]
    columns = ["band", "network", *(f"{engine}_s" for engine in engines), "bags", *shares, "paper_pairwise_pct"]
    table = Table("table3", "", "", dict.fromkeys(columns, ""))
    rows = [study.networks[name] for name in study.in_sets("paper", "small", "own")]
    for row in sorted((row for row in rows if (row["band"] or 0) >= 4), key=lambda row: row["band"]):
        name = row["network"]
        times = [measured(study.cell(name, engine)) for engine in engines]
        percents = [
            percent for engine in ("hyjar", "hyjar_input") for percent in _bag_percents(study.cell(name, engine))
        ]
        paper = printed(3).get(name, Row()).get("pairwise_pct") if row["set"] == "paper" else None
        table.add(row["band"], name, *times, row["bags"], *percents, paper)
    return table


def _bag_percents(hyjar: Cell) -> list[int | None]:
    counts = [sum(hyjar.values(f"{strategy}_bags")) for strategy in BAG_STRATEGIES]
    return [round(100 * count / sum(counts)) if sum(counts) else None for count in counts]


def ablation(results: Results, experiment: str) -> Table:
    about = ABLATIONS[experiment]
    table = Table(
        about.name,
        about.title,
        f"Median seconds in the step that differs, which is {about.step}, of runs taken in turns in one process.",
        {"network": "Network", "design_s": about.design, "alternative_s": about.alternative}
        | {"slowdown": "Slowdown", "same_answer": "Same answer", "whole_slowdown": "With the shared steps"},
    )
    for row in results.ablations:
        if row["experiment"] == experiment:
            slowdown = ratio(row["alternative_s"] / row["design_s"])
            whole = ratio(row["design_whole_s"] and row["alternative_whole_s"] / row["design_whole_s"])
            same = "yes" if row["same_answer"] else "no"
            table.add(row["network"], row["design_s"], row["alternative_s"], slowdown, same, whole)
        elif row["detail"]:
            table.add(row["network"], None, None, None, f"did not finish: {row['detail']}", None)
    return table


def structure(study: Study) -> Table:
    measures = {"band": "Band", **STRUCTURE}
    columns = {"network": "Network"}
    for key, heading in measures.items():
        columns |= {key: heading, f"paper_{key}": "paper"}
    table = Table(
        "structure",
        "Structural columns beside the printed ones",
        f"Ours is bold, with the paper's in brackets, where the two differ: by over {_ROUNDING_SLACK:.0%} for ratios "
        "and sparsities, and at all for counts and widths.",
        columns,
        csv_only=tuple(f"paper_{key}" for key in measures),
    )
    for name in paper_networks(study):
        row, paper = study.networks[name], printed(1)[name]
        if not row["band"]:
            continue
        values: list[Value | float] = []
        for key in measures:
            slack = _ROUNDING_SLACK * paper[key] if key.startswith("r_") or key.endswith("sparsity") else 0
            differs = row[key] is not None and abs(row[key] - paper[key]) > slack
            ours = replace(plain(row[key]), is_best=differs, printed=plain(paper[key]).text if differs else "")
            values += [ours, paper[key]]
        table.add(name, *values)
    return table
