"""The commands' options and help."""

import argparse

from joininfer import STRATEGIES, __version__
from joininfer.formats import UAI_ORDERS
from joininfer.formats.models.table import one_of, readable, written_formats
from joininfer.formats.text.files import COMPRESSIONS
from joininfer.limits import DEFAULT_WORK_LIMIT

_EXAMPLES = {
    "solve": """  joininfer solve asia.bif --observe smoke=yes --variable lung
  joininfer solve grid.uai --evidence grid.uai.evid --task pr --format json
  joininfer solve asia.bif --likelihood xray=0.8,0.1 --joint lung --joint tub
  joininfer solve asia.bif --cases patients.csv --variable lung --format wide
  joininfer solve asia.bif --observe dysp=yes --task mpe --top 3
  joininfer solve grid.uai --task mpe --time-limit 20s --stream --format uai
  joininfer solve asia.bif --do smoke=no --task mmap --variable lung --variable bronc""",
    "sample": "  joininfer sample asia.bif --observe dysp=yes --count 1000 --seed 1 > samples.csv",
    "information": "  joininfer information asia.bif --variable lung --observe dysp=yes",
    "sensitivity": "  joininfer sensitivity asia.bif --variable lung --state yes --observe dysp=yes --top 10",
    "fit": "  joininfer fit asia.bif patients.csv fitted.bif --prior 1",
    "over-time": "  joininfer over-time pump.bif log.csv --variable pump --smooth > states.csv",
    "measure": "  joininfer measure asia.bif --format json",
    "draw": """  joininfer draw asia.bif asia.svg --observe dysp=yes
  joininfer draw alarm.bif bags.pdf --decomposition
  joininfer draw munin.bif part.png --variable R_MED_ALLCV_EW""",
    "convert": "  joininfer convert asia.bif asia.net",
    "init": "  joininfer init study && cd study && snakemake --cores 2",
}
_STATUSES = "exit status: 0 done, 2 bad input, 3 evidence of probability zero, 4 over a limit"
_TASKS = "mar: marginals (default); pr: log10 Z alone; mpe: the most probable assignment; mmap: that of some variables"
_CASES = "CSV, .xlsx or .cas: a header of variables, then one case a row"
_WEIGHTS = "says how many cases each row stands for; default: the one titled NumCases, #, Freq or _weight"
_FORMATS = "wide: CSV with one row for each of the --cases, after the file's own columns; default: table"
_MODEL = f"{readable()} file; it may be compressed with {one_of([each.name for each in COMPRESSIONS])}"
_OUTPUT = (
    f"ends in {one_of(list(written_formats()))}, and optionally in {one_of([each.suffix for each in COMPRESSIONS])}"
)
_EVIDENCE = "UAI, Ergo, .inst or .cas evidence, lines of NAME=STATE, or a model file that holds evidence"


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="joininfer",
        description="Exact inference for discrete graphical models.",
        epilog="examples:\n" + "\n".join(_EXAMPLES.values()) + f"\n\n{_STATUSES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"joininfer {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, model: str | None = "MODEL") -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never break an existing script.
        added = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"examples:\n{_EXAMPLES[name]}\n\n{_STATUSES}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if model:
            added.add_argument("model", metavar=model, help=_MODEL)
            added.add_argument("--uai-order", choices=UAI_ORDERS, help="who saved a UAI file, if it does not tell")
            added.add_argument("--normalize", action="store_true", help="rescale every row of a Bayesian network")
            added.add_argument("--encoding", metavar="NAME", help="of all files read, such as cp1252; default: UTF-8")
        return added

    solve = command("solve", "compute marginals, log10 Z, or the most probable assignments")
    sample = command("sample", "draw exact, independent samples given the evidence, as CSV")
    information = command("information", "rank the other variables by their mutual information with one, in bits")
    sensitivity = command("sensitivity", "rank the tables' entries by how much one probability depends on each")
    fit = command("fit", "learn a Bayesian network's tables from cases, which may have gaps")
    over_time = command("over-time", "filter or smooth a network of two slices, named x0 and xt, as CSV")
    over_time.add_argument(
        "steps", metavar="STEPS", help="CSV, .xlsx or .cas: a header of variables, then a step a row"
    )
    over_time.add_argument("--smooth", action="store_true", help="given all steps; default: given the steps so far")
    _repeatable(over_time, "--variable", "NAME", "compute only this variable's marginals")
    measure = command("measure", "show the widths and ratios of the paper's decomposition, and auto's plan")
    draw = command("draw", "draw the network with a bar for each state, or the paper's tree of bags")
    draw.add_argument("output", metavar="OUT", help="ends in .svg, .png, .pdf or .dot")
    draw.add_argument("--decomposition", action="store_true", help="draw the bags, with size, cover and strategy")
    _repeatable(draw, "--variable", "NAME", "draw only this variable's Markov blanket, or the bags around it")
    draw.add_argument("--time-limit", metavar="TIME", help="for the marginals, such as 20s: estimates if need be")
    sample.add_argument("--count", type=int, required=True, metavar="N", help="how many samples")
    sample.add_argument("--seed", type=int, metavar="S", help="the same seed gives the same rows; default: a fresh one")
    solve.add_argument("--task", choices=("mar", "pr", "mpe", "mmap"), default="mar", help=_TASKS)
    shown = solve.add_mutually_exclusive_group()
    _repeatable(shown, "--variable", "NAME", "compute only this variable's marginal, or maximise it in mmap")
    _repeatable(shown, "--joint", "NAME", "show the joint marginal of these variables")
    shown.add_argument(
        "--query", metavar="FILE", help="the variables of mmap: a UAI query file, or a name on each line"
    )
    solve.add_argument("--top", type=int, metavar="K", help="give the K best assignments, in order")
    for each in (solve, sample, information, sensitivity, measure, draw):
        each.add_argument("--evidence", metavar="FILE", help=_EVIDENCE)
        each.add_argument("--evidence-encoding", metavar="NAME", help="if it differs from the model's")
        _repeatable(each, "--observe", "NAME=STATE", "one observation")
    solve.add_argument("--cases", metavar="FILE", help=_CASES)
    information.add_argument("--variable", action="append", required=True, metavar="NAME", help="the one to know about")
    for flag, summary in (("--variable", "the one to know about"), ("--state", "the one whose probability is meant")):
        sensitivity.add_argument(flag, action="append", required=True, metavar="NAME", help=summary)
    sensitivity.add_argument("--top", type=int, metavar="K", help="give the K largest effects; default: all")
    fit.add_argument("cases", metavar="CASES", help=_CASES)
    fit.add_argument("output", metavar="OUT", help=_OUTPUT)
    fit.add_argument("--iterations", type=int, metavar="N", help="of EM; default: until it converges, at most 1000")
    fit.add_argument("--prior", type=float, default=0, metavar="COUNT", help="added to each non-zero entry; default: 0")
    fit.add_argument("--sample-size", type=float, default=0, metavar="N", help="the model's tables count as N cases")
    weighing = fit.add_mutually_exclusive_group()
    weighing.add_argument("--weights", metavar="COLUMN", help=_WEIGHTS)
    weighing.add_argument("--no-weights", dest="weights", action="store_const", const=False, help="a row is one case")
    fit.add_argument("--seed", type=int, default=0, metavar="S", help="of the random starts; default: 0")
    for each in (solve, fit, over_time):
        each.add_argument("--cases-encoding", metavar="NAME", help="if it differs from the model's")
    for each in (solve, fit):
        each.add_argument("--keep-empty-rows", action="store_true", help="an empty row is a case without evidence")
    for each in (solve, sample, information, sensitivity, draw):
        _repeatable(each, "--likelihood", "NAME=W1,W2", "soft evidence: a weight for each state")
        _repeatable(each, "--do", "NAME=STATE", "an intervention: set a variable, and cut it from its parents")
    for each in (solve, sample, information, draw):
        each.add_argument("--strategy", choices=STRATEGIES, default="auto", help="default: auto")
    for each in (solve, sample, information, sensitivity, fit, over_time, draw):
        each.add_argument("--threads", type=int, metavar="N", help="for auto; default: the cores, at most 8")
        each.add_argument("--memory-limit", metavar="SIZE", help="such as 4G; default: 3/4 of the machine's")
        each.add_argument(
            "--work-limit", type=float, metavar="N", help=f"operations; default: {DEFAULT_WORK_LIMIT:.0e}"
        )
    solve.add_argument(
        "--time-limit", metavar="TIME", help="such as 20s, 500ms or 2m: the best answer by then, with its bounds"
    )
    solve.add_argument("--seed", type=int, metavar="S", help="of the search under --time-limit; default: 0")
    solve.add_argument("--stream", action="store_true", help="under --time-limit, print each better answer at once")
    solve.add_argument("--format", choices=("table", "json", "csv", "wide", "uai"), default="table", help=_FORMATS)
    for each in (information, sensitivity):
        each.add_argument("--format", choices=("table", "json", "csv"), default="table")
    for each in (fit, measure):
        each.add_argument("--format", choices=("table", "json"), default="table")

    convert = command("convert", "write a model in another format", "IN")
    convert.add_argument("output", metavar="OUT", help=_OUTPUT)
    command("init", "copy the workflow into a folder", None).add_argument("folder", metavar="DIR")
    return top


def _repeatable(group: argparse._ActionsContainer, flag: str, metavar: str, summary: str) -> None:
    group.add_argument(flag, action="append", default=[], metavar=metavar, help=f"{summary} (repeatable)")
