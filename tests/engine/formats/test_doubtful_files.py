"""Files that can be read, but perhaps not as they were meant, never pass in silence."""

import math
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import CASES, SHARED, needs_shared
from joininfer import Factor, InputError, Model
from joininfer.cli import main
from joininfer.model.model import with_checked_rows
from networks import distributions
from oracle import flat, posterior
from samples import MARGINALS, SAMPLES, edited

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BAYESIAN = [sample for sample in SAMPLES if sample != "libdai"]


def with_prior(sample, first, second):
    """The sample with another prior for its first variable."""
    text, count = re.subn(r"0\.2(,? (?:<.*> )?)0\.8|20( )80", rf"{first}\1\2 {second}", SAMPLES[sample], count=1)
    assert count == 1
    return text


def chain(prior, first_row, second_row="0.2, 0.8", last_row="0.5, 0.5"):
    """a -> b -> c, as BIF."""
    width = len(first_row.split(","))
    states = ", ".join("xyzuvwstpq"[:width])
    return f"""variable a {{ type discrete [2] {{ x, y }}; }} variable b {{ type discrete [{width}] {{ {states} }}; }}
        variable c {{ type discrete [2] {{ x, y }}; }}
        probability (a) {{ table {prior}; }}
        probability (b | a) {{ (x) {first_row}; (y) {second_row}; }}
        probability (c | b) {{ default {prior}; (y) {last_row}; }}"""


@pytest.mark.parametrize("row", ["0.33, 0.33, 0.33", "0.66, 0.33", "0.98, 0.012, 0.0034", "0.13, " * 7 + "0.13"])
def test_a_rounded_row_is_rescaled(write, row):
    model = joininfer.load(write(chain("0.1, 0.9", row, row)))
    entries = np.array(row.split(","), float)
    assert model.factors[1].table[0] == pytest.approx(entries / entries.sum(), rel=1e-15)


@pytest.mark.parametrize("row", ["90, 10", "0.8, 0.1", "0.9, 0.08", "1, 1", "0.5, 0.6"])
def test_any_other_row_is_refused(write, row):
    path = write(chain("0.1, 0.9", row))
    with pytest.raises(InputError, match=r"line 4: the row of variable 'b' given 'a' = 'x' sums to .*--normalize"):
        joininfer.load(path)
    assert flat(joininfer.solve(joininfer.load(path, normalize=True)))[:2] == pytest.approx([0.1, 0.9])


def test_a_file_in_percent_is_rescaled(write):
    result = joininfer.solve(joininfer.load(write(chain("10, 90", "66, 33", "20, 80", "50, 50"))))
    assert [*flat(result)[:3], result.log10_z] == pytest.approx([0.1, 0.9, 0.1 * 2 / 3 + 0.18, 0])
    with pytest.raises(InputError, match="sums to 96, not 100"):
        joininfer.load(write(chain("10, 90", "90, 6", "20, 80", "50, 50")))


@pytest.mark.parametrize("row", [(1, 4), (20.5, 79.5)])
def test_hugins_rows_may_be_counts_or_percentages(write, row):
    table = joininfer.load(write(with_prior("hugin", *row))).factors[0].table
    assert table == pytest.approx(np.divide(row, sum(row)))


def test_a_row_of_zeros_passes_only_where_it_cannot_occur(write):
    with pytest.raises(InputError, match="line 5: the row of variable 'c' given 'b' = 'y' is all zeros"):
        joininfer.load(write(chain("1, 1e-300", "1, 0", last_row="0, 0")))
    path = write(chain("1, 0", "1, 0", last_row="0, 0"))
    model = joininfer.load(path)
    assert flat(joininfer.solve(model, do={"b": "x"})) == [1, 0, 1, 0, 1, 0]
    for do in ({"a": "y"}, {"b": "y"}):
        with pytest.raises(InputError, match="under this intervention: the row of variable 'c'"):
            joininfer.solve(model, do=do)
    assert joininfer.load(path, normalize=True).factors[2].table[1].tolist() == [0.5, 0.5]


@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_zero_rows_are_refused_just_where_they_lose_weight(random):
    factors = []
    for child in range(5):
        scope = [*random.permutation(child)[: random.integers(1, 3)], child]
        table = distributions(random, *[2] * len(scope), zeros=0.7)
        if child:
            table[tuple(random.integers(2, size=len(scope) - 1))] *= random.random() > 0.3
        factors.append(Factor(scope, table))
    model = Model(dict.fromkeys(range(5), 2), factors)
    if posterior(model)[0] < -1e-12:
        with pytest.raises(InputError, match="can occur"):
            with_checked_rows(model, str)
    else:
        assert posterior(with_checked_rows(model, str))[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("sample", BAYESIAN)
def test_every_reader_checks_and_rescales_rows(write, sample):
    path = write(with_prior(sample, 0.1, 0.4))
    message = r"line \d+: the row of variable '[a0]' sums to 0\.5,"
    if sample in ("uai", "ergo"):
        with pytest.warns(UserWarning, match=message) as caught:
            assert joininfer.load(path).factors[0].table.tolist() == [0.1, 0.4]
        assert [warning.filename for warning in caught] == [__file__]
    else:
        with pytest.raises(InputError, match=message):
            joininfer.load(path)
    result = joininfer.solve(joininfer.load(path, normalize=True))
    assert [*flat(result), result.log10_z] == pytest.approx([*MARGINALS, 0], abs=1e-12)


def test_the_tolerance_of_a_row(write):
    assert joininfer.load(write("BAYES 1 3 1 1 0 3 0.33333 0.33333 0.33333")).factors[0].table[0] == 0.33333
    with pytest.warns(UserWarning, match=r"sums to 0\.999989,"):
        joininfer.load(write("BAYES 1 3 1 1 0 3 0.33333 0.33333 0.333329"))
    assert joininfer.load(write("BAYES 1 2 1 1 0 2 1e308 1e308"), normalize=True).factors[0].table[0] == 0.5


def test_a_markov_network_has_no_rows(write):
    path = write("MARKOV 1 2 1 1 0 2 1 3")
    with pytest.warns(UserWarning, match="no rows to normalize"):
        normalized = joininfer.load(path, normalize=True)
    assert normalized.factors[0].table.tolist() == joininfer.load(path).factors[0].table.tolist() == [1, 3]


@needs_shared
@pytest.mark.parametrize("name", ["alarm", "hepar2", "insurance", "munin1", "sachs", "water"])
def test_the_rounding_of_bnlearn_is_quiet(name):
    assert joininfer.load(SHARED / "networks" / "bnlearn" / f"{name}.bif.gz").factors


@pytest.mark.parametrize("suffix", ["uai", "fg"])
@pytest.mark.parametrize(
    "table", [[[0.3333] * 3] * 3, [[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0.2] * 3, [0.3] * 3, [0.5] * 3]]
)
def test_a_model_built_in_memory_is_saved_so_that_it_loads_quietly(tmp_path, suffix, table):
    joininfer.save(
        Model({"a": 3, "b": 3}, [Factor(["a"], [1, 0, 0]), Factor(["a", "b"], table)]), tmp_path / f"m.{suffix}"
    )
    assert joininfer.load(tmp_path / f"m.{suffix}").factors[1].table.tolist() == table


def test_evidence_in_a_model_file(solve, capsys, tmp_path):
    path = CASES / "observed.bif"
    answer, (warning,) = solve(path)
    assert "'water' = 'hot'" in warning and f"--evidence {path}" in warning
    assert answer["marginals"]["power"]["on"] == pytest.approx(0.5)
    answer, notices = solve(path, "--evidence", path)
    assert (answer["marginals"]["power"]["on"], notices) == (pytest.approx(2 / 3), [])
    with warnings.catch_warnings(action="always"):
        assert main(["convert", str(path), str(tmp_path / "out.net")]) == 0
    assert "evidence that is not written" in capsys.readouterr().err
    assert solve(tmp_path / "out.net", "--evidence", path)[0]["marginals"] == answer["marginals"]


SAVED_CASE = '<case name="one"><evidence node="a" state="y"/></case>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (edited("bif_rows", "property position = (1, 2);", "property observed no;"), {"a": "no"}),
        (edited("bif_rows", "property position = (1, 2);", 'property observed = "no"\n'), {"a": "no"}),
        (edited("xmlbif_0.3", "</VARIABLE>", "<PROPERTY>observed y</PROPERTY></VARIABLE>"), {"a": "y"}),
        (edited("xdsl", "</nodes>", f"</nodes><cases>{SAVED_CASE}</cases>"), {"a": "y"}),
        (edited("netica", "belief =", "evidence = no; belief ="), {"a": "no"}),
        (edited("netica", "numstates = 3;", "numstates = 3; evidence = #2;"), {"b": "2"}),
        (SAMPLES["ergo"] + "/* Names */ a b c /* Evidence */ 1 1 2", {"b": "2"}),
    ],
    ids=range(7),
)
def test_evidence_in_every_format_that_can_hold_it(write, text, expected):
    path = write(text)
    with pytest.warns(UserWarning, match="holds evidence that is not applied"):
        model = joininfer.load(path)
    assert flat(joininfer.solve(model)) == pytest.approx(MARGINALS)
    assert joininfer.load_evidence(path, model) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (edited("xdsl", "</nodes>", f"</nodes><cases>{SAVED_CASE * 2}</cases>"), "2 saved cases"),
        (edited("netica", "belief =", "likelihood = (0.5, 1); belief ="), "likelihood findings on 'a'"),
        (edited("bif_rows", "position = (1, 2)", "observed never"), "'never'"),
    ],
    ids=range(3),
)
def test_saved_evidence_that_cannot_be_applied(write, text, cause):
    with pytest.warns(UserWarning, match=cause):
        model = joininfer.load(write(text))
    with pytest.raises(InputError, match=cause):
        joininfer.load_evidence(write(text), model)


def test_a_model_without_evidence_is_no_evidence_file(write):
    path = write(edited("bif_rows", "position = (1, 2)", "observable = true"))
    with pytest.raises(InputError, match="holds no evidence"):
        joininfer.load_evidence(path, joininfer.load(path))
    model = Model({"network": ["up"], "node": ["up"], "c": ["up"]}, [])
    assert joininfer.load_evidence(write("# note\nc = up"), model) == {"c": "up"}
    assert joininfer.load_evidence(write("network=up\nnode = up"), model) == {"network": "up", "node": "up"}
    with pytest.raises(InputError, match="did you mean 'node'"):
        joininfer.load_evidence(write("node 3=up"), model)


@pytest.mark.parametrize("shift", [0, -5, 900, -3000])
def test_logarithms(write, shift):
    result = joininfer.solve(joininfer.load(write(f"MARKOV 1 4 1 1 0 4 {shift} {shift + 1} -inf -1e9", "m.uai.LG")))
    assert flat(result) == pytest.approx([0.268941, 0.731059, 0, 0], abs=1e-6)
    assert result.log10_z == pytest.approx((shift + math.log(1 + math.e)) / math.log(10))


def test_logarithms_far_apart_and_under_another_name(write):
    assert flat(joininfer.solve(joininfer.load(CASES / "log_weights.LG"))) == pytest.approx([0.268941, 0.731059], 1e-5)
    model = joininfer.load(write("MARKOV 1 2 1 1 0 2 0 -2000", "m.LG"))
    assert joininfer.solve(model, {"0": 1}).log10_z == pytest.approx(-2000 / np.log(10))
    with pytest.raises(InputError, match=r"negative; .*\.LG"):
        joininfer.load(write("MARKOV 1 2 1 1 0 2 0 -2", "m.uai"))
    with pytest.raises(InputError, match="too far from 0"):
        joininfer.load(write("MARKOV 1 2 1 1 0 2 0 1e300", "m.LG"))


@pytest.mark.parametrize("sample", SAMPLES)
def test_an_entry_rounded_to_just_below_zero(write, sample):
    def prior(low):
        text = edited(sample, "1 0.8\n0 0.2", f"1 1\n0 {low}") if sample == "libdai" else with_prior(sample, low, 1)
        return joininfer.load(write(text)).factors[0].table.tolist()

    assert prior("-1.2e-7") == [0, 1]
    with pytest.raises(InputError, match="negative"):
        prior("-0.1")


def test_rounding_is_judged_against_its_table(write):
    assert flat(joininfer.solve(joininfer.load(CASES / "rounding.net"))) == pytest.approx([0.75, 0.25, 0])
    assert joininfer.load(write(edited("bif_rows", "0.9, 0.1", "1, -1e-7"))).factors[2].table[0, 0].tolist() == [1, 0]
    with pytest.raises(InputError, match="negative"):
        joininfer.load(write("MARKOV 1 2 1 1 0 2 1e-7 -1e-7"))
