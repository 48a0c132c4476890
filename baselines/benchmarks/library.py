"""The library's calls beside a peer's, or beside each other. Each is a ratio within one job."""

import importlib.util
import json
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict

from baselines.process.launch import Outcome, UnfinishedError, output_of
from datasets.folders import stem, uncompressed
from datasets.selection import in_catalogue
from joininfer import read_text

Row = dict[str, Any]


class Inputs(TypedDict):
    """Each process's limits, and by the network's name: its prepared file, its measures, and the file it came from.

    `read_options` has, by that file, what `joininfer.load` needs to read it.
    """

    timeout: float
    memory: int
    max_waiting: float
    prepared: dict[str, tuple[Path, dict[str, Any]]]
    sources: dict[str, str]
    read_options: dict[str, dict[str, Any]]


COLUMNS = ("benchmark", "subject", "unit", "ours", "reference", "reference_is")
# Threads are timed where a solve takes over half a second. A prediction leaves out the planning, so its range is wider.
MIN_THREADED_S = 0.5
MAX_THREADED_S = 30
PREDICTED_RANGE_S = (0.04, 10)
# Rounds of that comparison: this many, or until they have taken this long.
THREADED_ROUNDS = 3
THREADED_BUDGET_S = 10
# The formats that pyAgrum reads too.
READ_SUFFIXES = (".bif", ".net", ".uai")
READ_FILES_PER_FORMAT = 4
# On a shorter file, a reader's fixed costs would hide its rate.
MIN_READ_CHARACTERS = 500_000
FITTED_CASES = 10_000
# pgmpy takes some hundredths of a second for each.
FITTED_CASES_FOR_PGMPY = 500
# Seconds. The peers take minutes for these, which is longer than most configs allow a run.
LEARNING_TIMEOUT_S = 1800
# A small and a large network for the everyday calls. No other benchmark of a call uses them.
EVERYDAY_NETWORKS = ("Sachs", "Munin3")


def _run(inputs: Inputs, *arguments: object, cores: int = 1) -> tuple[Outcome, str]:
    return output_of(
        [sys.executable, *map(str, arguments)], inputs["timeout"], inputs["memory"], inputs["max_waiting"], cores
    )


def _task(inputs: Inputs, *arguments: object, cores: int = 1) -> Any:
    return json.loads(_run(inputs, "-m", "baselines.benchmarks.time_queries", *arguments, cores=cores)[1])


def _row(benchmark: str, subject: str, unit: str, pairs: list[Any], reference: str) -> Row:
    """Each pair has our figure and the reference's, or ours alone where the peer cannot do it."""
    return dict(zip(COLUMNS, (benchmark, subject, unit, *map(statistics.median, zip(*pairs))))) | {
        "reference_is": reference
    }


def _beside_fastest(benchmark: str, subject: str, seconds: dict[str, float]) -> Row:
    peer = min(seconds.keys() - {"ours"}, key=seconds.__getitem__)
    return _row(benchmark, subject, "s", [(seconds["ours"], seconds[peer])], peer)


def threads(inputs: Inputs) -> Iterator[Row]:
    least, most = PREDICTED_RANGE_S
    models = {n: model for n, (model, facts) in inputs["prepared"].items() if least < facts.get("auto_cost", 0) < most}
    for name, model in models.items():
        try:
            pairs = _on_two_threads_and_one(inputs | {"timeout": MAX_THREADED_S}, Path(model).absolute())
        except UnfinishedError as error:
            # A prediction can be far off, and one such network must not cost the others their rows.
            yield {"benchmark": "threads", "subject": f"{name} did not finish: {error}"}
            continue
        if (row := _row("threads", name, "s", pairs, "one thread"))["reference"] > MIN_THREADED_S:
            yield row


def _on_two_threads_and_one(inputs: Inputs, model: Path) -> list[list[float]]:
    pairs: list[list[float]] = []
    while len(pairs) < THREADED_ROUNDS and sum(map(sum, pairs)) < THREADED_BUDGET_S:
        pairs.append([_task(inputs, "solve", model, n, cores=n) for n in (2, 1)])
        if pairs[-1][1] < MIN_THREADED_S / 2:
            break
    return pairs


def further(inputs: Inputs) -> Iterator[Row]:
    for network in in_catalogue("paper"):
        if prepared := inputs["prepared"].get(network.name):
            pairs = _task(inputs, "further", Path(prepared[0]).absolute())
            yield _row("further_query", network.name, "s", pairs, "the first query")


def start_up(inputs: Inputs) -> Iterator[Row]:
    if "Alarm" not in inputs["sources"]:
        return
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        model = Path(folder) / "alarm.bif"
        model.write_text(read_text(inputs["sources"]["Alarm"]))
        commands = [("-m", "joininfer", "solve", model), ("-c", "import numpy")]
        pairs = [[_run(inputs, *command)[0].wall_s for command in commands] for _ in range(15)]
    yield _row("start_up", "Alarm", "s", pairs, "importing numpy")


def cases(inputs: Inputs) -> Iterator[Row]:
    sources = inputs["sources"]
    for name in filter(sources.__contains__, ("Alarm", "Hepar2")):
        yield _row("cases", name, "s", _task(inputs, "cases", Path(sources[name]).absolute()), "pyAgrum")


def reading(inputs: Inputs) -> Iterator[Row]:
    options = {Path(file): each for file, each in inputs["read_options"].items()}
    for file in _files_to_read({file: each["encoding"] for file, each in options.items()}):
        name = stem(file)
        try:
            by_suffix = _task(inputs, "reading", file.absolute(), json.dumps(options[file]))
        except UnfinishedError as error:
            yield {"benchmark": "reading", "subject": f"{name} did not finish: {error}"}
            continue
        for suffix, found in by_suffix.items():
            rates = [[found["megabytes"] / seconds for seconds in pair] for pair in found["seconds"]]
            yield _row("reading", name + suffix, "s", found["seconds"], "pyAgrum")
            yield _row("reading_rate", name + suffix, "MB/s", rates, "pyAgrum")


def _files_to_read(encodings: Mapping[Path, str | None]) -> Iterator[Path]:
    """The longest of the run's model files in each format. Some are compressed, so their sizes would not rank them."""
    for suffix in READ_SUFFIXES:
        files = [file for file in sorted(encodings) if uncompressed(file).suffix == suffix]
        lengths = {file: len(read_text(file, encoding=encodings[file])) for file in files}
        longest = sorted(lengths, key=lengths.__getitem__, reverse=True)[:READ_FILES_PER_FORMAT]
        yield from (file for file in longest if lengths[file] >= MIN_READ_CHARACTERS)


def samples(inputs: Inputs) -> Iterator[Row]:
    for name in filter(inputs["sources"].__contains__, ("Alarm", "Hepar2", "Pigs")):
        seconds = _task(inputs, "samples", Path(inputs["sources"][name]).absolute())
        yield _beside_fastest("samples", name, seconds)


def _learning_row(inputs: Inputs, benchmark: str, name: str, peer: str, task: str, *arguments: object) -> Row:
    model = Path(inputs["sources"][name]).absolute()
    patient = inputs | {"timeout": LEARNING_TIMEOUT_S}
    found = json.loads(_run(patient, "-m", "baselines.benchmarks.time_learning", task, model, *arguments)[1])
    return _row(benchmark, name, "s", found["seconds"], peer)


def information(inputs: Inputs) -> Iterator[Row]:
    for name in filter(inputs["sources"].__contains__, ("Hepar2", "Pigs")):
        yield _learning_row(inputs, "information", name, "pyAgrum", "information")


def fit(inputs: Inputs) -> Iterator[Row]:
    for name in filter(inputs["sources"].__contains__, ("Alarm", "Hepar2")):
        yield _learning_row(inputs, "fit", name, "pyAgrum", "fit_beside_pyagrum", FITTED_CASES)
        if importlib.util.find_spec("pgmpy"):
            yield _learning_row(inputs, "fit_hidden", name, "pgmpy", "fit_beside_pgmpy", FITTED_CASES_FOR_PGMPY)


def _patiently(inputs: Inputs, name: str, module: str, *arguments: str) -> Any:
    model = Path(inputs["sources"][name]).absolute()
    patient = inputs | {"timeout": LEARNING_TIMEOUT_S}
    return json.loads(_run(patient, "-m", f"baselines.benchmarks.{module}", *arguments, model)[1])


def _mean_row(benchmark: str, subject: str, pairs: list[list[float]], reference: str) -> Row:
    return _row(benchmark, subject, "s", [list(map(statistics.geometric_mean, zip(*pairs)))], reference)


def one_question(inputs: Inputs) -> Iterator[Row]:
    """Each row has the geometric mean over its shapes, but for the one shape on which we do worst."""
    names = [network.name for network in in_catalogue("bnlearn") if network.name in inputs["sources"]]
    found = {name: _patiently(inputs, name, "time_questions", "one_question") for name in names}
    references = {"findings": "pyAgrum", "table": "pyAgrum", "function": "joininfer.solve"}
    for kind, reference in references.items() if names else ():
        benchmark = f"one_question_{kind}"
        yield from (_mean_row(benchmark, name, found[name][kind], reference) for name in names)
        shapes = [(pair, name) for name in names for pair in found[name][kind]]
        yield _mean_row(benchmark, f"all {len(names)} networks", [pair for pair, _ in shapes], reference)
        pair, name = max(shapes, key=lambda shape: shape[0][0] / shape[0][1])
        yield _mean_row(benchmark, f"the worst of {len(shapes)} shapes, in {name}", [pair], reference)


def sensitivity(inputs: Inputs) -> Iterator[Row]:
    for name in filter(inputs["sources"].__contains__, ("Hepar2", "Munin")):
        pairs = _patiently(inputs, name, "time_questions", "sensitivity")
        yield _mean_row("sensitivity", name, pairs, "our solve of all marginals")


def calls(inputs: Inputs) -> Iterator[Row]:
    for name in filter(inputs["sources"].__contains__, EVERYDAY_NETWORKS):
        for call, seconds in _patiently(inputs, name, "calls").items():
            yield _beside_fastest("calls", f"{call}, {name}", seconds)


def fresh_memory(inputs: Inputs) -> Iterator[Row]:
    yield _row("fresh_memory", "filling new pages", "GB/s", _task(inputs, "fresh_memory"), "filling them again")


BENCHMARKS: dict[str, Callable[[Inputs], Iterator[Row]]] = {
    function.__name__: function
    for function in (
        threads,
        start_up,
        further,
        cases,
        reading,
        samples,
        information,
        fit,
        one_question,
        sensitivity,
        calls,
        fresh_memory,
    )
}
