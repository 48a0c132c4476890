"""A reproduction of the paper in a few sentences."""

from collections import Counter
from collections.abc import Iterator

from analysis.claims.rules import RULES
from analysis.claims.verdicts import FETCH, Verdict, tally
from analysis.comparisons.speedups import geometric_mean, java_note
from analysis.data.paper import BANDS, JOINS, paper_networks
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.report.summary import agreements, speedup
from analysis.wording import counted, sentences, times

_HEADLINE_CLAIM = "band1-ace"


def findings(results: Results, verdicts: list[Verdict]) -> Iterator[str]:
    study = results.marginals
    yield tally(verdicts)
    headline = next(verdict for verdict in verdicts if verdict.id == _HEADLINE_CLAIM)
    if headline.judgement.size and headline.by_process and headline.by_process.size:
        yield sentences(
            f"In Band 1, ACE takes up to {times(headline.judgement.size)} the time of joins on the solve clock, and "
            f"{times(headline.by_process.size)} as whole processes; the paper has {times(RULES[headline.id].size)}.",
            headline.thinning_note,
            headline.time_note,
        )
    if "auto" in study.engines:
        for line in speedup(study, paper_networks(study), "auto"):
            yield sentences(f"auto is our own strategy. On the paper's networks, {line}", java_note(study))
    yield from agreements(results)


def order_inside_bags(study: Study) -> str:
    """What the paper's input order costs against our greedy one."""
    means = {}
    for band in BANDS:
        pairs = [
            (study.cell(name, f"{join}_input"), study.cell(name, join))
            for name in paper_networks(study, band)
            for join in JOINS
        ]
        ratios = [
            given.seconds / greedy.seconds for given, greedy in pairs if given.has_solve_time and greedy.has_solve_time
        ]
        if mean := geometric_mean(ratios):
            means[band] = mean
    if not means:
        return ""
    return (
        f"In the paper's input order, joins take {times(min(means.values()))} to {times(max(means.values()))} the "
        "solve time of our greedy order, by each band's geometric mean"
        + (f"; in Band 1, {times(means[1])}." if 1 in means else ".")
    )


def remedies(verdicts: list[Verdict]) -> Iterator[str]:
    needs = Counter(need for verdict in verdicts for need in verdict.needs)
    if needs:
        yield "To test more claims, or test them fully:"
    for need, count in needs.most_common():
        yield f"  {need}: {counted(count, 'claim')}"
    if FETCH in needs:
        yield "  They come from GitHub, or from a folder that JOININFER_MIRROR names."
