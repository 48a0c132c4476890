"""Measurements other than one engine on one network. Each is a ratio within one job, with nothing else running."""

import importlib.util
import json
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from baselines.runner import Outcome, UnfinishedError, output_of
from datasets.folders import stem, uncompressed
from datasets.selection import in_catalogue
from joininfer import parse_bytes, read_text

Request = dict[str, Any]
Row = dict[str, Any]

# Threads are timed where a solve takes over half a second. A prediction leaves out the planning, so its range is wider.
MIN_THREADED_S = 0.5
MAX_THREADED_S = 30
PREDICTED_RANGE_S = (0.04, 10)
# Rounds of that comparison: this many, or until they have taken this long.
THREADED_ROUNDS = 3
THREADED_BUDGET_S = 10
CHAIN_LENGTHS = (20_000, 200_000)
WANTED_MB_S = 30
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


def _run(request: Request, *arguments: object, cores: int = 1) -> tuple[Outcome, str]:
    return output_of([sys.executable, *map(str, arguments)], request["timeout"], parse_bytes(request["memory"]), cores)


def _task(request: Request, *arguments: object, cores: int = 1) -> Any:
    return json.loads(_run(request, "-m", "baselines.workers.tasks", *arguments, cores=cores)[1])


def _row(benchmark: str, subject: str, unit: str, pairs: list[Any], reference: str) -> Row:
    ours, theirs = map(statistics.median, zip(*pairs))
    return {
        "benchmark": benchmark,
        "subject": subject,
        "unit": unit,
        "ours": ours,
        "reference": theirs,
        "reference_is": reference,
    }


def threads(request: Request) -> Iterator[Row]:
    least, most = PREDICTED_RANGE_S
    models = {n: model for n, (model, facts) in request["prepared"].items() if least < facts.get("auto_cost", 0) < most}
    for name, model in models.items():
        try:
            pairs = _on_two_threads_and_one(request | {"timeout": MAX_THREADED_S}, Path(model).absolute())
        except UnfinishedError as error:
            # A prediction can be far off, and one such network must not cost the others their rows.
            yield {"benchmark": "threads", "subject": f"{name} did not finish: {error}"}
            continue
        if (row := _row("threads", name, "s", pairs, "one thread"))["reference"] > MIN_THREADED_S:
            yield row


def _on_two_threads_and_one(request: Request, model: Path) -> list[list[float]]:
    pairs: list[list[float]] = []
    while len(pairs) < THREADED_ROUNDS and sum(map(sum, pairs)) < THREADED_BUDGET_S:
        pairs.append([_task(request, "solve", model, n, cores=n) for n in (2, 1)])
        if pairs[-1][1] < MIN_THREADED_S / 2:
            break
    return pairs


def further(request: Request) -> Iterator[Row]:
    for network in in_catalogue("paper"):
        if prepared := request["prepared"].get(network.name):
            pairs = _task(request, "further", Path(prepared[0]).absolute())
            yield _row("further_query", network.name, "s", pairs, "the first query")


def start_up(request: Request) -> Iterator[Row]:
    if "Alarm" not in request["sources"]:
        return
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        model = Path(folder) / "alarm.bif"
        model.write_text(read_text(request["sources"]["Alarm"]))
        commands = [("-m", "joininfer", "solve", model), ("-c", "import numpy")]
        pairs = [[_run(request, *command)[0].wall_s for command in commands] for _ in range(15)]
    yield _row("start_up", "Alarm", "s", pairs, "importing numpy")


def chain(request: Request) -> Iterator[Row]:
    rounds = [[_task(request, "chain", length) for length in CHAIN_LENGTHS[::-1]] for _ in range(5)]
    for i, (name, unit) in enumerate([("chain_time", "s"), ("chain_memory", "MB")]):
        pairs = [(long[i], short[i]) for long, short in rounds]
        yield _row(name, f"{CHAIN_LENGTHS[1]:,} variables", unit, pairs, f"{CHAIN_LENGTHS[0]:,} variables")


def cases(request: Request) -> Iterator[Row]:
    sources = request["sources"]
    for name in filter(sources.__contains__, ("Alarm", "Hepar2")):
        yield _row("cases", name, "s", _task(request, "cases", Path(sources[name]).absolute()), "pyAgrum")


def reading(request: Request) -> Iterator[Row]:
    for file in _files_to_read(request["sources"].values()):
        name = stem(file)
        try:
            by_suffix = _task(request, "reading", file.absolute())
        except UnfinishedError as error:
            yield {"benchmark": "reading", "subject": f"{name} did not finish: {error}"}
            continue
        for suffix, found in by_suffix.items():
            if len(found["seconds"][0]) == 2:
                yield _row("reading", name + suffix, "s", found["seconds"], "pyAgrum")
            rates = [(found["megabytes"] / seconds[0], WANTED_MB_S) for seconds in found["seconds"]]
            yield _row("reading_rate", name + suffix, "MB/s", rates, "the target")


def _files_to_read(sources: Iterable[str | None]) -> Iterator[Path]:
    """The longest of the run's model files in each format. Some are compressed, so their sizes would not rank them."""
    files = sorted({Path(source) for source in sources if source})
    for suffix in READ_SUFFIXES:
        lengths = {file: len(read_text(file)) for file in files if uncompressed(file).suffix == suffix}
        longest = sorted(lengths, key=lengths.__getitem__, reverse=True)[:READ_FILES_PER_FORMAT]
        yield from (file for file in longest if lengths[file] >= MIN_READ_CHARACTERS)


def samples(request: Request) -> Iterator[Row]:
    for name in filter(request["sources"].__contains__, ("Alarm", "Hepar2", "Pigs")):
        seconds = _task(request, "samples", Path(request["sources"][name]).absolute())
        ours = seconds.pop("ours")
        peer = min(seconds, key=seconds.get)
        yield _row("samples", name, "s", [(ours, seconds[peer])], peer)


def _learning_row(request: Request, benchmark: str, name: str, peer: str, task: str, *arguments: object) -> Row:
    model = Path(request["sources"][name]).absolute()
    patient = request | {"timeout": LEARNING_TIMEOUT_S}
    found = json.loads(_run(patient, "-m", "baselines.workers.learning", task, model, *arguments)[1])
    return _row(benchmark, name, "s", found["seconds"], peer)


def information(request: Request) -> Iterator[Row]:
    for name in filter(request["sources"].__contains__, ("Hepar2", "Pigs")):
        yield _learning_row(request, "information", name, "pyAgrum", "information")


def fit(request: Request) -> Iterator[Row]:
    for name in filter(request["sources"].__contains__, ("Alarm", "Hepar2")):
        yield _learning_row(request, "fit", name, "pyAgrum", "fit_beside_pyagrum", FITTED_CASES)
        if importlib.util.find_spec("pgmpy"):
            yield _learning_row(request, "fit_hidden", name, "pgmpy", "fit_beside_pgmpy", FITTED_CASES_FOR_PGMPY)


def bandwidth(request: Request) -> Iterator[Row]:
    rates = json.loads(_run(request, "-m", "baselines.workers.throughput")[1])
    yield _row("bandwidth", "product in place", "GB/s", [(rates["product"], rates["copy"])], "numpy's copy")
    yield _row("bandwidth", "marginal", "GB/s", [(rates["sum"], rates["read"])], "numpy's sum")
    yield _row("fresh_memory", "filling new pages", "GB/s", [(rates["fresh"], rates["used"])], "filling them again")


BENCHMARKS: dict[str, Callable[[Request], Iterator[Row]]] = {
    function.__name__: function
    for function in (threads, start_up, further, chain, cases, reading, samples, information, fit, bandwidth)
}
