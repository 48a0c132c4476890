"""The calls in JoinInfer."""

import subprocess
import sys
from functools import partial
from typing import Any

import joininfer
from baselines.benchmarks.calls.job import SAMPLES, SEED, Call, Job, flat

# A larger picture is refused.
MAX_DRAWN_VARIABLES = 150


def calls(job: Job) -> dict[str, Call]:
    model = job.model
    picture = job.file.with_name("ours.svg")
    saved = job.file.with_name("ours.bif")
    command = [sys.executable, "-m", "joininfer", "solve", str(job.file), "--threads=1", "--format=csv"]
    command += [f"--variable={job.target}", *(f"--observe={name}={state}" for name, state in job.evidence.items())]

    def entries(found: joininfer.Model) -> Any:
        return job.entries(found.table)

    def fit() -> joininfer.Model:
        return joininfer.fit(joininfer.bayesian_network(job.states, job.parents), job.cases, prior=1, threads=1).model

    offered = {
        "load": Call(partial(joininfer.load, job.file), entries),
        "build": Call(partial(joininfer.bayesian_network, job.states, job.parents, job.tables), entries),
        "edit": Call(partial(model.with_cpt, job.edited, job.new_table), entries),
        "solve": Call(
            lambda: joininfer.solve(model, job.evidence, threads=1).marginals,
            lambda marginals: flat(list(marginals[name].values()) for name in job.unobserved),
        ),
        "mpe": Call(lambda: joininfer.most_probable(model, job.evidence, threads=1).assignment, job.log10_weight),
        "sample": Call(partial(joininfer.sample, model, SAMPLES, seed=SEED, threads=1), job.frequencies),
        "information": Call(
            partial(joininfer.information, model, job.target, job.evidence, threads=1),
            lambda bits: [bits[name] for name in job.others],
        ),
        "fit": Call(fit, entries),
        "draw": Call(partial(joininfer.draw, model, picture, job.evidence, threads=1), lambda _: job.names_in(picture)),
        "save": Call(partial(joininfer.save, model, saved), lambda _: job.entries_in(saved)),
        "command": Call(
            partial(subprocess.check_output, command, text=True),
            lambda text: [float(line.rpartition(",")[2]) for line in text.splitlines()[1:]],
        ),
    }
    if len(job.states) > MAX_DRAWN_VARIABLES:
        del offered["draw"]
    return offered
