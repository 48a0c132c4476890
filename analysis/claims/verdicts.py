"""Judges each claim on a run: which engines play the paper's roles, on which networks, and what is lacking."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

from analysis.claims.as_printed import WITHOUT_TABLE, printed_results
from analysis.claims.judgement import INCONCLUSIVE, OUTCOMES, REPRODUCED, UNTESTABLE, ClaimRuns, Judgement
from analysis.claims.notes import against_printed_times, thinning_of_largest_ratio
from analysis.claims.open_choices import under_open_choices
from analysis.claims.ratios import TOO_FEW_REPEATS
from analysis.claims.rules import RULES, Rule
from analysis.comparisons.significance import MIN_REPEATS
from analysis.data.cell import PROCESS
from analysis.data.paper import PAPER_STRATEGIES, paper_networks
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.wording import label

STAND_IN = "stand-in: "
FETCH = "obtain the paper's other networks (docs/reproducing.md)"
_GREEDY = "the greedy order for the paper's"


@dataclass(frozen=True)
class Verdict:
    """`needs` is what would make the claim testable, or testable on all its networks with the paper's engines.

    `by_process` and `greedy` are the same rule on whole processes, and in our greedy order inside a bag.
    """

    id: str
    judgement: Judgement
    needs: tuple[str, ...]
    stand_in: str = ""
    by_process: Judgement | None = None
    greedy: Judgement | None = None
    choice_notes: tuple[str, ...] = ()
    time_note: str = ""
    thinning_note: str = ""

    @property
    def text(self) -> str:
        """A stand-in's verdict is never one of the five outcomes."""
        return self.labelled(self.judgement.outcome)

    @property
    def notes(self) -> list[str]:
        return [note for note in (self.time_note, self.thinning_note, *self.choice_notes) if note]

    def labelled(self, outcome: str) -> str:
        return STAND_IN + outcome if self.stand_in else outcome


def runs_paper_strategies(study: Study) -> bool:
    """Whether the config asks for one of the paper's strategies on one of its networks."""
    engines = [*PAPER_STRATEGIES, *(f"{strategy}_input" for strategy in PAPER_STRATEGIES)]
    return any(study.cell(name, engine).runs for name in paper_networks(study) for engine in engines)


def is_reproduction(study: Study) -> bool:
    """Whether it also lists half the networks of some claim. Sharing a few networks with the paper is not enough."""
    listed = set(paper_networks(study))
    has_half = any(2 * len(listed.intersection(rule.networks)) >= len(rule.networks) for rule in RULES.values())
    return has_half and runs_paper_strategies(study)


def verdicts(results: Results) -> list[Verdict]:
    return [verdict(results, claim) for claim in RULES]


def verdict(results: Results, claim: str) -> Verdict:
    rule, study = RULES[claim], results.marginals
    listed = [name for name in paper_networks(study) if name in rule.networks]
    present = [name for name in listed if not study.networks[name]["missing"]]
    engines, stand_ins = _assign_roles(study, rule, present)
    needs = _needs(study, rule, listed, present)
    if any(study.cell(name, engine).is_disturbed for name in present for engine in engines.values()):
        needs.append("run again on a quiet machine")
    runs = _claim_runs(results, rule, present, engines)
    judgement = _judged(rule, runs) if runs else Judgement(UNTESTABLE)
    if not runs or judgement.outcome == UNTESTABLE:
        if present and not rule.ours + rule.peers:
            causes = [row["detail"] for row in results.ablations if row["detail"]]
            needs.append(f"the ablations did not finish: {causes[0]}" if causes else "list BN_20 to BN_25 in ablations")
        return Verdict(claim, judgement, tuple(needs))
    if TOO_FEW_REPEATS in judgement.caveats:
        needs.append(f"set verdict_repeats or repeats to {MIN_REPEATS}")
    final, choice_notes = judgement, list[str]()
    if 2 * len(runs.names) >= len(rule.networks):
        final, choice_notes = under_open_choices(rule, runs, judgement)
    greedy = _in_greedy_order(rule, runs, present) if rule.ours and _GREEDY not in stand_ins else None
    if greedy and final.outcome != judgement.outcome:
        # The open choices are tried in input order only, and nothing says that this order is safe from them.
        greedy = replace(greedy, outcome=INCONCLUSIVE)
    return Verdict(
        claim,
        final,
        tuple(needs),
        stand_in="; ".join(stand_ins),
        by_process=_judged(rule, replace(runs, clock=PROCESS)) if rule.has_clock else None,
        greedy=greedy,
        choice_notes=tuple(choice_notes),
        time_note=against_printed_times(rule, runs, judgement.outcome),
        thinning_note=thinning_of_largest_ratio(rule, runs),
    )


def _assign_roles(study: Study, rule: Rule, present: list[str]) -> tuple[dict[str, str], list[str]]:
    """The engine for each role that can be filled, and each way in which that differs from the paper."""
    ran = set(study.engines_on(present))
    engines: dict[str, str] = {}
    stand_ins = []
    if ran.issuperset(f"{role}_input" for role in rule.ours):
        engines = {role: f"{role}_input" for role in rule.ours}
    elif ran.issuperset(rule.ours):
        engines = {role: role for role in rule.ours}
        stand_ins.append(_GREEDY)
    engines |= {role: role for role in rule.peers if role in ran}
    if "libdai" in rule.peers and "libdai" not in ran and "pyagrum" in ran:
        engines["libdai"] = "pyagrum"
        stand_ins.append("pyAgrum for libDAI")
    if "ijgp" in engines and study.program("ijgp") == "merlin":
        stand_ins.append("Merlin's IJGP for the paper's")
    if absent := [label(role) for role in rule.peers if role not in engines]:
        stand_ins.append(f"without {' and '.join(absent)}")
    return engines, stand_ins


def _claim_runs(results: Results, rule: Rule, present: list[str], engines: dict[str, str]) -> ClaimRuns | None:
    """None if the claim cannot be tested."""
    # A ratio needs both its sides. A count of wins or failures can be taken over the peers that there are.
    has_peer = [role in engines for role in rule.peers]
    has_peers = all(has_peer) or (rule.size is None and any(has_peer))
    if not (has_peers and engines.keys() >= set(rule.ours)):
        return None
    study = results.marginals
    names = tuple(
        name for name in present if all(study.cell(name, engine).can_back_verdict for engine in engines.values())
    )
    return ClaimRuns(results, names, len(names) == len(rule.networks), engines) if names else None


def _judged(rule: Rule, runs: ClaimRuns) -> Judgement:
    """The rule's judgement, which is inconclusive on under half of the claim's networks."""
    judgement = rule.judge(runs)
    if judgement.outcome == UNTESTABLE:
        return judgement
    total = len(rule.networks)
    if 0 < judgement.used < total:
        caveat = f"rests on {judgement.used} of the claim's {total} networks"
        judgement = replace(judgement, caveats=(*judgement.caveats, caveat))
    tried = len(runs.names) if runs.engines else judgement.used
    return judgement if 2 * tried >= total else replace(judgement, outcome=INCONCLUSIVE)


def _in_greedy_order(rule: Rule, runs: ClaimRuns, present: list[str]) -> Judgement | None:
    """A ratio can be shown from single runs. A count of differences cannot, so it takes the repeated networks."""
    if rule.size is None:
        cells = {name: [runs.results.marginals.cell(name, role) for role in rule.ours] for name in present}
        present = [name for name in present if all(len(c.runs) >= MIN_REPEATS or not c.is_solved for c in cells[name])]
        if not any(cell.is_solved for name in present for cell in cells[name]):
            return None
    greedy = _claim_runs(runs.results, rule, present, runs.engines | {role: role for role in rule.ours})
    return _judged(rule, greedy) if greedy else None


def _needs(study: Study, rule: Rule, listed: list[str], present: list[str]) -> list[str]:
    needs = []
    for peer in rule.peers:
        if peer not in study.listed_engines:
            needs.append(f"add {peer} to engines")
        elif peer not in study.engines:
            needs.append(f"install {'Merlin, for IJGP' if peer == 'ijgp' else label(peer)} (docs/engines.md)")
        elif present and not study.networks_run_by(peer, present):
            needs.append(f"run {peer} on the claim's networks")
    if unlisted := [f"{role}_input" for role in rule.ours if f"{role}_input" not in study.listed_engines]:
        needs.append(f"add {', '.join(unlisted)} to engines")
    if len(present) < len(listed):
        needs.append(FETCH)
    if len(listed) < len(rule.networks):
        needs.append("add the set paper to networks")
    return needs


@cache
def on_printed_tables(claim: str) -> str:
    """What the rule makes of the paper's own tables."""
    if claim in WITHOUT_TABLE:
        return "it prints no table for this"
    judgement = verdict(printed_results(), claim).judgement
    return REPRODUCED if judgement.outcome == REPRODUCED else f"its tables do not support its text: {judgement.text}"


def tally(found: list[Verdict]) -> str:
    counts = Counter(verdict.text for verdict in found)
    parts = [f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome] or outcome == REPRODUCED]
    text = f"Of the paper's {len(found)} claims: {', '.join(parts)}"
    if stand_ins := {outcome: count for outcome in OUTCOMES if (count := counts[STAND_IN + outcome])}:
        details = ", ".join(f"{count} {outcome}" for outcome, count in stand_ins.items())
        text += f"; {sum(stand_ins.values())} judged only with a stand-in ({details})"
    return text + "."
