"""Whether a verdict survives the choices that the paper leaves open: density, seed and singleton consistency."""

from dataclasses import dataclass, replace

from analysis.claims.judgement import DIRECTION, INCONCLUSIVE, REPRODUCED, ClaimRuns, Judgement
from analysis.claims.rules import Rule
from analysis.comparisons.significance import MIN_REPEATS
from analysis.comparisons.variants import (
    CONSISTENCY,
    DENSITY,
    KIND_NAMES,
    SEED,
    Choice,
    choices,
    unchanged_by_consistency,
)
from analysis.data.paper import printed
from analysis.wording import counted, joined


@dataclass(frozen=True)
class Rejudged:
    """A claim judged again under one choice. `lost` are the variants that JoinInfer no longer solves."""

    choice: Choice
    replaced: int
    judgement: Judgement
    lost: list[str]

    def __str__(self) -> str:
        finding = f"{self.judgement.outcome} ({self.judgement.figure})"
        if self.lost:
            finding = f"JoinInfer does not finish {joined(self.lost)}, which the peer does, and on the rest {finding}"
        return f"{self.choice.words} on {counted(self.replaced, 'network')}: {finding}"


def under_open_choices(rule: Rule, runs: ClaimRuns, judgement: Judgement) -> tuple[Judgement, list[str]]:
    """The judgement, made inconclusive if a choice changes it, and notes that say so or what was tried."""
    if not runs.engines:
        return judgement, []
    rejudged = [again for choice in choices(runs.results.marginals) if (again := _rejudged(rule, runs, choice))]
    holds = judgement.outcome in (REPRODUCED, DIRECTION)
    changing = [r for r in rejudged if r.judgement.outcome != judgement.outcome or (r.lost and holds)]
    tried = {again.choice.kind for again in rejudged}
    turns_on = {again.choice.kind for again in changing}
    notes = []
    if changing:
        others = "; ".join(map(str, changing))
        notes.append(f"It turns on {_kinds(turns_on)}. As in Table 1: {judgement.outcome}; {others}.")
    lacks_density = DENSITY not in tried and _needs_other_density(rule, runs)
    if lacks_density:
        notes.append(
            "It may turn on the density: most of its networks are thinned to another N than the printed one, and "
            f"this run has no other density. At ours: {judgement.outcome}."
        )
    if tried - turns_on:
        notes.append(f"Varied without changing the verdict: {_kinds(tried - turns_on)}.")
    if set(runs.names) <= set(unchanged_by_consistency(runs.results.marginals)):
        notes.append("Singleton consistency removes no state from its networks.")
        tried.add(CONSISTENCY)
    is_thinned = any(runs.network(name)["density"] for name in runs.names)
    if untried := ({SEED, CONSISTENCY} if is_thinned else {CONSISTENCY}) - tried:
        notes.append(f"Not varied: {_kinds(untried)}.")
    return replace(judgement, outcome=INCONCLUSIVE) if changing or lacks_density else judgement, notes


def _kinds(kinds: set[str]) -> str:
    return joined(name for kind, name in KIND_NAMES.items() if kind in kinds)


def _rejudged(rule: Rule, runs: ClaimRuns, choice: Choice) -> Rejudged | None:
    """A variant takes its network's place only if all the claim's engines ran on it, with enough repeats."""
    offered = replace(runs, variants=choice.variants)
    variants = {}
    for name in filter(choice.variants.__contains__, runs.names):
        cells = [offered.cell(name, role) for role in runs.engines]
        if all(cell.can_back_verdict and (len(cell.runs) >= MIN_REPEATS or not cell.is_solved) for cell in cells):
            variants[name] = choice.variants[name]
    if not variants:
        return None
    changed = replace(runs, variants=variants)
    # A ratio leaves out a run that crashes or passes the memory limit, which would hide that JoinInfer lost.
    lost = [
        variant
        for name, variant in variants.items()
        if rule.band
        and runs.cell(name, "joininfer").is_solved
        and not changed.cell(name, "joininfer").is_solved
        and changed.cell(name, rule.peers[0]).is_solved
    ]
    return Rejudged(choice, len(variants), rule.judge(changed), lost)


def _needs_other_density(rule: Rule, runs: ClaimRuns) -> bool:
    """For a band's speed-up: whether our thinning gives most of its networks another N than the printed one."""
    rows = {name: runs.network(name) for name in runs.names}
    # Singleton consistency changes N too, and the printed one is from before it.
    thinned = [name for name, row in rows.items() if row["density"] and not row["singleton_consistency"]]
    differing = [name for name in thinned if rows[name]["n"] != printed(1)[name]["n"]]
    return bool(rule.band) and 2 * len(differing) > len(rows)
