"""The readers leave flat tables, so that a file is read and solved without numpy."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import joininfer
from conftest import GARDEN
from samples import CHILD_SLOWEST, SAMPLES

DSC = """belief network "n"
node a { type : discrete [ 2 ] = { "x", "y" }; }
node b { type: discrete[1] = { "only one" }; }
node c { type : discrete [ 2 ] = { "1", "0" }; }
probability ( a ) { 0.2, 0.8; }
probability ( b ) { 1; }
probability ( c | a, b ) { (1, 0) : 0.3, 0.7; (0, 0) : 0.9, 0.1; }
"""
BIF = f"""network "a net" {{ property "x = 1"; }} // é
variable a {{ type discrete[2] {{ "so, so" "nö" }}; property position = (1, 2); }}
variable b {{ type discrete [ 3 ] {{ <5, >=7.5, A/b }}; }};
/* a
comment */ variable c {{ type discrete [ 2 ] {{ None, 1 }} }}
probability ("a") {{ default .2 8e-1; }}
probability ( b | a ) {{ ("nö") 0.1, 0.3, 0.6; ("so, so") 1, 0, 0.; }}
probability ( "c" "a" "b" ) {{ table {CHILD_SLOWEST}; }}
"""
NET = """net { node_size = (80 40); HR_Desc = "a \\" ; b"; } % é
discrete node a { label = "50% }"; STATES = ("x y" "z"); }
node b { states = (u, v); position = (1 % here
  2); };
potential (a) { data = (1 3); }
potential (b | a) { data = ((0.5 0.5) % a = x y
  (0.25, 0.75)); }
"""
DNE = """// ~->[DNET-1]->~
bnet n { autoupdate = TRUE; comment = "a ; \\" } b";
visual V1 { nodefont = font {shape= "Arial"; size= 10;}; path = a/b; };
node a{ kind = NATURE; discrete = TRUE; states = (x, y); statetitles = ("X", ""); parents = (); probs = (0.2, 0.8);
  font = f { size = 9; }; visual V1 { center = (1, 2); }; };
node b { states = (u, v); parents = (a); probs = // u v
  ((0.5, 0.5), // x
   (0.3333, 0.6666)); /* y */ belief = (0.1, 0.9); };
};
"""
XDSL = """<smile><nodes>
<cpt id="a"><state id="x"/><state id="y"/><probabilities>0.2 0.8</probabilities></cpt>
<deterministic id="b"><state id="u"/><state id="v"/><parents>a</parents><resultingstates>v u</resultingstates>
</deterministic></nodes></smile>
"""
GIVEN = SAMPLES | {"dsc": DSC, "bif": BIF, "net": NET, "dne": DNE, "xdsl": XDSL}


@pytest.mark.parametrize(
    ("name", "last_table"),
    [
        ("dsc", [0.9, 0.1, 0.3, 0.7]),
        ("net", [0.5, 0.5, 0.25, 0.75]),
        ("dne", [0.5, 0.5, 1 / 3, 2 / 3]),
        ("xdsl", [0, 1, 1, 0]),
    ],
)
def test_comments_strings_and_odd_spacing(write, name, last_table):
    assert joininfer.load(write(GIVEN[name])).factors[-1].table.ravel() == pytest.approx(last_table)


def test_every_format_is_read_without_numpy(write):
    files = [write(text, name) for name, text in GIVEN.items()]
    files.append(write("BAYES 2 2 2 2 1 0 2 0 1 2 .5 .5 4 0 0 .4 .6", "zeros.uai"))
    script = "import sys, joininfer; [joininfer.load(file) for file in sys.argv[1:]]; sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("not 1")) == (0, 1)


def test_a_model_from_a_file_is_like_any_other():
    model = joininfer.load(GARDEN)
    copy = pickle.loads(pickle.dumps(model))
    for factor, copied in zip(model.factors, copy.factors, strict=True):
        assert type(factor.table) is np.ndarray and not factor.table.flags.writeable
        assert factor.scope == copied.scope and np.array_equal(factor.table, copied.table)
    assert joininfer.solve(copy).marginals == joininfer.solve(model).marginals


@pytest.mark.parametrize("suffix", ["bif", "net", "uai", "fg"])
def test_the_command_line_solves_a_file_without_numpy(tmp_path, suffix):
    joininfer.save(joininfer.load(GARDEN), file := tmp_path / f"garden.{suffix}")
    name, states = next(iter(joininfer.load(file).variables.items()))
    (tmp_path / "seen").write_text("1 1 0" if suffix == "uai" else "0")
    script = "import sys; from joininfer.cli import main; sys.exit(main(sys.argv[1:]) or 'numpy' in sys.modules)"
    one_marginal = ["--variable", name, "--evidence", tmp_path / "seen"]
    for more in ([], ["--task", "pr", "--format", "json"], one_marginal, ["--task", "mpe", "--top", "2"]):
        arguments = ["solve", file, "--observe", f"{name}={states[0]}", *more]
        assert subprocess.run([sys.executable, "-c", script, *arguments], stdout=subprocess.DEVNULL).returncode == 0
