"""Which tables and figures apply to a run, in the order of the report. A figure goes with the table it shows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from analysis.claims.verdicts import Verdict, is_reproduction, runs_paper_strategies, verdicts
from analysis.comparisons import predictors
from analysis.comparisons.changes import Comparison
from analysis.comparisons.finals import Final, finals, not_catalogued
from analysis.comparisons.speedups import featured_engines
from analysis.comparisons.variants import (
    CONSISTENCY,
    DENSITY,
    choices,
    main_networks,
    unchanged_by_consistency,
    unprepared,
)
from analysis.data.cell import MEMORY, PROCESS, SOLVE
from analysis.data.paper import PAPER_STRATEGIES, paper_networks
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.figures import claims as claim_figures
from analysis.figures import finals as final_figures
from analysis.figures import networks as network_figures
from analysis.figures import paper as paper_figures
from analysis.figures import quality as quality_figures
from analysis.figures import solvers as solver_figures
from analysis.figures.drawing import Drawing
from analysis.figures.style import styles_of
from analysis.report.experiments import Experiments
from analysis.report.paper_summary import order_inside_bags
from analysis.report.summary import speedup
from analysis.tables import answers, experiments, networks, paper, reproduction, solvers, table1
from analysis.tables.table import Table
from analysis.wording import counted, sentences
from common.tasks import MAR

# Called only if the figure is to be saved. It gives None if the run has nothing to show.
Plot = Callable[[], Drawing | None]


@dataclass(frozen=True)
class Section:
    """`table` is for reading. If its CSV has other columns, that is `csv`, and a CSV may also stand alone."""

    table: Table | None
    plots: Sequence[Plot] = ()
    csv: Table | None = None
    is_on_page: bool = True
    details: Sequence[str] = ()


class Contents:
    def __init__(self, results: Results, comparison: Comparison | None, scatter: Sequence[Sequence[str]]) -> None:
        self.results = results
        self.comparison = comparison
        self.is_reproduction = is_reproduction(results.marginals)
        self.verdicts: list[Verdict] = verdicts(results) if self.is_reproduction else []
        self.finals = finals(results)
        self.experiments = [Experiments(study, featured_engines(results, study), scatter) for study in results.studies]
        grids = {solver: engines for study in results.studies for solver, engines in study.grids.items()}
        self._styles = styles_of(results.engines, grids.values())

    def sections(self) -> list[Section]:
        """Those with something in them."""
        if self.is_reproduction:
            every = [self._table1(), *self._reproduction(), *self._solvers()]
        else:
            every = [*self._solvers(), self._table1(), *self._further_experiments()]
        return [section for section in [*every, *self._appendix()] if (t := section.table or section.csv) and t.rows]

    def _table1(self) -> Section:
        study = self.results.marginals
        for_reading = table1.table1(study) if runs_paper_strategies(study) else None
        return Section(for_reading, csv=table1.all_columns(study))

    def _reproduction(self) -> Iterator[Section]:
        study = self.results.marginals
        further = table1.further_engines(study)
        yield Section(replace(further, note=sentences(further.note, order_inside_bags(study))), [self._cactus(study)])
        yield Section(reproduction.claims(self.verdicts), [partial(claim_figures.ratios, self.verdicts)])
        yield Section(reproduction.paper_times(study))
        yield Section(reproduction.bands(study), [partial(paper_figures.bands, study)])
        for kind, name, title in (
            (DENSITY, "table1_density", "Table 1's networks at another density"),
            (CONSISTENCY, "table1_consistency", "Table 1's networks with singleton consistency"),
        ):
            found = [choice for choice in choices(study) if choice.kind == kind]
            yield Section(table1.table1_of_variants(study, name, title, found), details=_without_variant(study, kind))
        yield Section(reproduction.thinning(study))
        yield Section(paper.table2(study))
        yield Section(paper.table3(study), csv=paper.table3_all_columns(study))
        yield from self._further_experiments()
        estimates = predictors.correlations(study)
        plot = partial(paper_figures.predicted_costs, study, estimates)
        yield Section(reproduction.predictor_correlations(study, estimates), [plot])
        yield Section(paper.structure(study))

    def _further_experiments(self) -> Iterator[Section]:
        study = self.results.marginals
        for experiment in paper.ABLATIONS:
            yield Section(paper.ablation(self.results, experiment))
        yield Section(reproduction.seeds(study), [partial(network_figures.seeds, study, self._styles)])
        yield Section(reproduction.sweep(study), [partial(paper_figures.sweep, study)])

    def _solvers(self) -> Iterator[Section]:
        results = self.results
        bars = partial(final_figures.scores, self.finals, self._styles)
        yield Section(solvers.finals(self.finals), [bars], details=[_missing_finals(final) for final in self.finals])
        if self.comparison:
            yield Section(solvers.changes(self.comparison))
        for found in self.experiments:
            if found.contest:
                yield from self._experiments(found)
        cacti = [self._cactus(study) for study in results.studies if not self._has_further_engines(study)]
        yield Section(solvers.scores(results), cacti)
        yield Section(solvers.scores_by_family(results))
        yield Section(solvers.only_one_solves(results))
        for found in self.experiments:
            study = found.study
            if not found.contest:
                yield from self._experiments(found)
            engines = featured_engines(results, study) if len(results.studies) > 1 else []
            means = [line for engine in engines for line in speedup(study, study.networks_run, engine)]
            yield Section(solvers.speedups(results, study), [self._speedup_plot(study)], details=means)
            yield from self._times(found)

    def _experiments(self, found: Experiments) -> Iterator[Section]:
        study, styles = found.study, self._styles
        if contest := found.contest:
            yield Section(experiments.quality(contest), [partial(quality_figures.over_time, contest, styles)])
            yield Section(experiments.quality_by_family(contest), [partial(quality_figures.by_family, contest, styles)])
        scatters = [partial(quality_figures.scatter, difference, styles) for difference in found.in_score]
        yield Section(experiments.differences(study, found.differences), scatters)
        yield Section(experiments.grid(study, found.entrants))
        yield Section(answers.values(study))
        yield Section(answers.errors(study), [partial(quality_figures.error_against_time, study, styles)])

    def _times(self, found: Experiments) -> Iterator[Section]:
        study = found.study
        scatters = [partial(solver_figures.scatter, study, *pair, self._styles) for pair in found.in_time]
        if study.task != MAR:
            yield Section(networks.answers(study), scatters)
            return
        yield Section(networks.overview(study))
        plots: dict[str, list[Plot]] = {SOLVE: [], PROCESS: [*scatters]}
        plots[network_figures.runtime_clock(study)].append(partial(network_figures.runtime, study, self._styles))
        yield Section(
            networks.by_engine(study, "times", "Solve times", study.networks_run, SOLVE, is_tidy=True), plots[SOLVE]
        )
        process_times = networks.by_engine(study, "process_times", "Whole-process times", study.networks_run, PROCESS)
        yield Section(process_times, plots[PROCESS])
        yield Section(networks.by_engine(study, "memory", "Peak memory", study.networks_run, MEMORY, is_tidy=True))

    def _appendix(self) -> Iterator[Section]:
        results, study = self.results, self.results.marginals
        yield Section(networks.uai2014(study))
        yield Section(solvers.benchmarks(results))
        yield Section(solvers.unfinished(results))
        yield Section(networks.measures(results))
        # These repeat other tables, or are too long to read on a page.
        unthinned = study.in_sets("unthinned")
        title = "The unthinned grids and circuits"
        yield Section(networks.by_engine(study, "unthinned", title, unthinned, SOLVE), is_on_page=False)
        yield Section(networks.repeats(study), is_on_page=False)

    def _has_further_engines(self, study: Study) -> bool:
        """If so, the cactus plot stands beside their table."""
        return self.is_reproduction and study.task == MAR and bool(table1.further_engines(study).rows)

    def _cactus(self, study: Study) -> Plot:
        return partial(solver_figures.cactus, study, self._panels(study), self._styles)

    def _panels(self, study: Study) -> list[tuple[list[str], list[str]]]:
        """Of the cactus plot. A reproduction's are on the paper's networks, with each strategy in one order."""
        engines = study.engines
        if not (self.is_reproduction and study.task == MAR):
            return solver_figures.same_networks(study, study.networks_run, engines)
        in_other_order = [strategy for strategy in PAPER_STRATEGIES if study.in_input_order(strategy) != strategy]
        of_paper = paper_networks(study)
        panels = solver_figures.same_networks(study, of_paper, [e for e in engines if e not in in_other_order])
        others = [name for name in main_networks(study) if name not in of_paper]
        return [*panels[:3], *solver_figures.same_networks(study, others, engines)[:1], *panels[3:]]

    def _speedup_plot(self, study: Study) -> Plot:
        engines = featured_engines(self.results, study)
        if not (self.is_reproduction and study.task == MAR):
            return partial(network_figures.speedups, study, study.networks_run, engines, self._styles)
        engines += [engine for engine in study.engines if engine == "hyjar"]
        names = sorted(main_networks(study), key=lambda name: study.networks[name]["band"] or 0)
        return partial(network_figures.speedups, study, names, engines, self._styles, by_band=True)


def _without_variant(study: Study, kind: str) -> list[str]:
    """Why networks of Table 1 have no row among the variants."""
    causes = unprepared(study, kind)
    if kind == CONSISTENCY and (unchanged := unchanged_by_consistency(study)):
        causes["it removes no state, so Table 1 stands"] = unchanged
    return [
        f"No row for {counted(len(names), 'network')}, since {cause}: {', '.join(names)}."
        for cause, names in causes.items()
    ]


def _missing_finals(final: Final) -> str:
    absent = not_catalogued(final.task)
    return sentences(
        f"{final.task.upper()}: {len(absent)} of the {final.total} finals are missing from the catalogue, whose "
        f"sources lack them: {', '.join(absent)}.",
        f"This run could not obtain or did not run {', '.join(final.not_obtained)}." if final.not_obtained else "",
        f"Its config leaves out {final.not_selected} of the catalogue's {final.catalogued}."
        if final.not_selected
        else "",
    )
