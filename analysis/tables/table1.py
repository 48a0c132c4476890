"""The paper's Table 1 in its own layout, our further engines beside it, and the CSV that holds them all."""

from dataclasses import replace

from analysis.comparisons.bands import engine_for
from analysis.comparisons.variants import Choice
from analysis.data.cell import SOLVE
from analysis.data.paper import JOINS, PAPER_PEERS, TIME_COLUMNS, paper_networks, printed
from analysis.data.rows import Row
from analysis.data.study import Study
from analysis.tables.table import Table, Value, measured, plain
from analysis.wording import label, number, sentences

STRUCTURE = {
    "variables": "Variables",
    "factors": "Factors",
    "r_j": "R_J",
    "r_d": "R_D",
    "median_sparsity": "Median non-zero %",
    "mean_sparsity": "Mean non-zero %",
    "fhtw": "fhtw",
    "tw": "tw",
    "d": "D",
    "n": "N",
}
_COLUMNS = {
    "rho": "ρ", "band": "Band", "network": "Dataset", "size": "Var/Factors", "r_j": "R_J", "r_d": "R_D",
    "multiway_s": "w/o 0/1", "projections_s": "0/1", "hyjar_s": "HYJAR", "libdai_s": "libDAI", "ijgp_s": "IJGP",
    "ace_total_s": "TTime", "ace_inference_s": "ITime", "sparsity": "Sparsity (in %)", "fhtw": "fhtw", "tw": "tw",
    "d_n": "D/N",
}  # fmt: skip
_SPANNERS = {"multiway_s": "JoinInfer", "projections_s": "JoinInfer", "ace_total_s": "ACE", "ace_inference_s": "ACE"}


def table1(study: Study) -> Table:
    """For reading. `all_columns` is its CSV."""
    is_input_order = all(study.in_input_order(strategy) != strategy for strategy in (*JOINS, "hyjar"))
    names = paper_networks(study)
    note = sentences(
        "Median solve seconds, each with the paper's printed time in brackets. The fastest in this run is bold. The "
        "rows and their bands are the printed ones; the other columns are computed here. Sparsity is the median and "
        "mean share of non-zero entries. ACE's TTime includes compiling, and ITime does not.",
        "JoinInfer and HYJAR bind a bag's variables in input order, as in the paper and the verdicts."
        if is_input_order
        else "Where the run lacks a strategy in the paper's input order, our greedy order stands in.",
        "IJGP is Merlin's." if "ijgp" in study.engines and study.program("ijgp") == "merlin" else "",
        "Singleton consistency is on." if any(study.networks[n]["singleton_consistency"] for n in names) else "",
    )
    return _in_paper_layout(study, "table1", "Table 1: benchmark comparisons", note, {name: name for name in names})


def table1_of_variants(study: Study, name: str, title: str, found: list[Choice]) -> Table:
    note = "As Table 1, with the printed times in brackets. The bands are those printed for the original networks."
    variants = {c.variants[base]: base for base in printed(1) for c in found if base in c.variants}
    return _in_paper_layout(study, name, title, note, variants)


def _in_paper_layout(study: Study, name: str, title: str, note: str, originals: dict[str, str]) -> Table:
    """`originals` maps each row's network to the one of the paper that it is, or is a variant of."""
    table = Table(name, title, note, _COLUMNS, spanners=_SPANNERS, divided_by="band", key_columns=3, shows_blanks=True)
    engines = {column: engine_for(study, role) for role, column in TIME_COLUMNS.items()}
    for network, original in originals.items():
        row, paper = study.networks[network], printed(1)[original]
        winner = study.best(network, engines.values())[0]
        times = {column: measured(study.cell(network, e), is_best=e == winner) for column, e in engines.items()}
        times["ace_inference_s"] = measured(study.cell(network, "ace"), "inference_s")
        table.add(
            "> 1e9" if paper["band"] <= 3 else "≤ 1e9",
            paper["band"],
            network,
            _pair(row, "variables", "factors"),
            row["r_j"],
            row["r_d"],
            *(replace(value, printed=str(paper[column])) for column, value in times.items()),
            _pair(row, "median_sparsity", "mean_sparsity"),
            row["fhtw"],
            row["tw"],
            _pair(row, "d", "n"),
        )
    return table


def _pair(row: Row, first: str, second: str) -> Value:
    if row[first] is None or row[second] is None:
        return plain(None)
    return Value(f"{number(row[first])}/{number(row[second])}", f"{row[first]:g}/{row[second]:g}")


def further_engines(study: Study) -> Table:
    names = [*paper_networks(study), *study.in_sets("left_out")]
    in_table1 = [engine_for(study, role) for role in TIME_COLUMNS]
    engines = [engine for engine in study.engines_on(names) if engine not in in_table1]
    table = Table(
        "further_engines",
        "Our further engines on Table 1's networks",
        "Median solve seconds. A time is bold if no engine, here or in Table 1, is faster. JoinInfer and HYJAR bind a "
        "bag's variables in our greedy order here. Bands are computed."
        + (" The last rows are the networks that the paper left out." if study.in_sets("left_out") else ""),
        {"band": "Band", "network": "Network"} | {f"{engine}_s": label(engine) for engine in engines},
        divided_by="band",
        key_columns=2,
        is_tidy=True,
    )
    for name in names:
        if engines and study.cells(name):
            winner = study.best(name, study.engines)[0]
            times = [measured(study.cell(name, engine), is_best=engine == winner) for engine in engines]
            table.add(study.networks[name]["band"], name, *times)
    return table


def all_columns(study: Study) -> Table:
    """table1.csv: the structure and every engine's solve time, for the paper's networks and the user's own."""
    names = study.in_sets("paper", "left_out", "small", "synthetic", "own")
    engines = list(dict.fromkeys([*JOINS, "hyjar", *PAPER_PEERS, *study.engines_on(names)]))
    timings = {TIME_COLUMNS.get(engine, f"{engine}_s"): (engine, SOLVE) for engine in engines}
    timings["ace_inference_s"] = ("ace", "inference_s")
    structure = ["band", "network", "rho", *STRUCTURE, "r_j_projected", "htw"]
    table = Table("table1", "", "", dict.fromkeys([*structure, *timings, "note"], ""))
    notes = {"left_out": "left out of the paper", "synthetic": "synthetic"}
    for name in sorted(names, key=lambda name: study.networks[name]["band"] or float("inf")):
        row = study.networks[name]
        times = [measured(study.cell(name, engine), clock) for engine, clock in timings.values()]
        note = f"missing: {row['missing']}" if row["missing"] else notes.get(row["set"], "")
        table.add(*(row[key] for key in structure), *times, note)
    return table
