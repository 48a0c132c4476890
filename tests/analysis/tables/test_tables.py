"""The tables' contents, and their CSV, Markdown and LaTeX forms."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from analysis.data.paper import printed
from analysis.data.rows import Row
from analysis.tables import solvers
from analysis.tables.files import markdown
from analysis.tables.latex import escaped, latex
from analysis.tables.table import Table
from made_up_runs import HOSTILE, results_of, tables_of, texts, write_tables

ENGINES = {"auto": 0.1, "multiway": 7.0, "multiway_input": 1.0, "projections_input": 2.0, "hyjar_input": 3.0}
ENGINES |= {"libdai": "memory", "ace": {"solve_s": 4.0, "inference_s": 0.5}}


@pytest.fixture(scope="module")
def paper_tables():
    return tables_of(results_of(dict.fromkeys(reversed(printed(1)), ENGINES)))


def test_table_1_is_laid_out_as_the_papers(paper_tables):
    table = paper_tables["table1"]
    assert markdown(table).splitlines()[4] == (
        "| ρ | Band | Dataset | Var/Factors | R_J | R_D | JoinInfer w/o 0/1 | JoinInfer 0/1 | HYJAR | libDAI | IJGP | "
        "ACE TTime | ACE ITime | Sparsity (in %) | fhtw | tw | D/N |"
    )
    assert markdown(table).splitlines()[6] == (
        "| > 1e9 | 1 | CELAR6-SUB0_20 | 16/57 | 0.002 | 0.001 | **1** (0.17) | 2 (0.16) | 3 (0.19) | F (F) | – (F) | "
        "4 (97.24) | 0.5 (0.36) | 20/20 | 4 | 8 | 44/387 |"
    )
    assert [row["network"] for row in texts(table)] == list(printed(1))
    assert table.dividers() == {8, 19, 24, 31, 46}
    assert list(paper_tables["further_engines"].columns) == ["band", "network", "auto_s", "multiway_s"]


def test_the_papers_time_over_ours_has_each_engine_and_band(paper_tables):
    rows = texts(paper_tables["paper_times"])
    # The geometric mean of Band 3's printed TTimes is 1.744 s.
    assert (len(rows), rows[2]["ace"]) == (6, "0.436× on 5 of 5")


def test_a_disagreeing_run_is_bold_in_no_table():
    wrong = {"solve_s": 0.001, "agreement": "disagrees", "max_error": 0.1}
    cells = {"auto": wrong, "hyjar_input": wrong, "projections_input": 2.0, "ace": 1.0}
    tables = tables_of(results_of(dict.fromkeys(["Munin2", "Munin3"], cells))).values()
    marked = [value for table in tables for row in table.rows for value in row if "≠" in value.text]
    assert len(marked) > 16 and not any(value.is_best for value in marked)


def test_numeric_columns_load_as_numbers(tmp_path):
    times = {"auto": 0.5, "hyjar": {"solve_s": 2.0, "agreement": "disagrees"}, "ace": "timeout", "libdai": "memory"}
    results = results_of({"Munin2": times, "Munin3": dict.fromkeys(times, 1.0)})
    write_tables(results, tmp_path)
    assert pd.read_csv(tmp_path / "table1.csv")["ace_total_s"].tolist() == ["T", "1"]
    for name in ("times", "memory", "table1_tidy", "process_times_tidy", "speedups_tidy", "table3_tidy"):
        frame = pd.read_csv(tmp_path / f"{name}.csv")
        measured = [column.removesuffix("_status") for column in frame if column.endswith("_status")]
        assert measured and all(pd.api.types.is_numeric_dtype(frame[column]) for column in measured)
    row = pd.read_csv(tmp_path / "times.csv").iloc[0]
    assert (pd.isna(row["hyjar_s"]), row["hyjar_s_status"], row["ace_s_status"]) == (True, "wrong", "timeout")
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert list(scores)[:6] == ["task", "engine", "networks", "solved", "par2_s", "score"]
    assert scores.iloc[2].tolist()[:6] == ["mar", "ace", 2, 1, 61, 50]


def test_a_users_solver_has_speedups_as_ours_has():
    cells = {"a": {"auto": 1.0, "mine": {"solve_s": 0.25, "process_s": 1.0}}}
    (row,) = texts(tables_of(results_of(cells, config={"solvers": {"mine": {"command": ["x"]}}}))["speedups"])
    assert [row[key] for key in ("auto", "auto_process", "mine_solve", "mine_process")] == ["0.25×", "0.5×", "4×", "2×"]


def test_latex_keeps_text_and_accents():
    assert escaped("[a_b] --x 5% \\input") == r"{}[a{\_}b] -{}-x 5{\%} {\textbackslash}input"
    assert escaped("Re\u0301 Łódź ρ 网я") == r"R{\'e} {\L}{\'o}d{\'z} {\ensuremath{\rho}} [U+7F51][U+044F]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_every_table_compiles_and_fits_the_page(paper_tables, tmp_path):
    awkward = Table("awkward", HOSTILE, HOSTILE, {str(i): f"[engine_{i}" for i in range(40)})
    for name in (HOSTILE, "Łódź ąęőßçñ Δίκτυο 网络 \\{~^#%", "*x" * 60, "word " * 400):
        awkward.add(name, *[123.456] * 39)
    letters = Table("letters", "", "", {"letter": "Letter"})
    for start in range(0x20, 0x2300, 4):
        letters.add("".join(map(chr, range(start, start + 4))))
    for name, table in (paper_tables | {"awkward": awkward, "letters": letters}).items():
        (tmp_path / f"{name}.tex").write_text(latex(table), "utf-8")
    inputs = "".join(f"\\input{{{path.name}}}\\clearpage\n" for path in sorted(tmp_path.glob("*.tex")))
    preamble = r"\documentclass{article}\usepackage{lmodern,booktabs,graphicx,longtable,pdflscape}"
    (tmp_path / "all.tex").write_text(f"{preamble}\\begin{{document}}\n{inputs}\\end{{document}}")
    for document in ("all.tex", "table1.tex"):
        command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", document]
        log = subprocess.run(
            command, cwd=tmp_path, capture_output=True, errors="replace", timeout=120, check=True
        ).stdout
        assert re.findall(r"Overfull.*|Missing character.*", log) == []


def test_a_benchmark_that_the_peer_could_not_do_has_no_ratio():
    results = results_of({"a": {"auto": 1.0}})
    results.benchmarks = [Row(benchmark="reading", ours=1.0, reference=reference) for reference in (4.0, None)]
    with_peer, alone = (row["ratio"] for row in texts(solvers.benchmarks(results)))
    assert "0.25" in with_peer and not re.search(r"\d", alone)
