"""The choices that the paper leaves open, and the variants of its networks that a run has for each."""

import math
from collections import defaultdict
from dataclasses import dataclass

from analysis.data.rows import Row
from analysis.data.study import Study

DENSITY, SEED, CONSISTENCY = "density", "seed", "singleton_consistency"
KIND_NAMES = {DENSITY: "density", SEED: "seed", CONSISTENCY: "singleton consistency"}


@dataclass(frozen=True)
class Choice:
    """One other way to prepare networks. `variants` maps a network of Table 1 to its variant."""

    kind: str
    words: str
    variants: dict[str, str]


def choices(study: Study) -> list[Choice]:
    """One for each further density and seed, and one for singleton consistency, with the variants that ran.

    A variant that is the same network as its original is left out: it could differ only by noise.
    """
    found: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    unchanged = unchanged_by_consistency(study)
    for name in study.networks_run:
        row = study.networks[name]
        is_same = row["variant"] == CONSISTENCY and row["variant_of"] in unchanged
        if row["variant_of"] and row["variant"] in KIND_NAMES and not is_same:
            found[row["variant"], _words(row)][row["variant_of"]] = name
    return [Choice(kind, words, variants) for (kind, words), variants in found.items()]


def unchanged_by_consistency(study: Study) -> list[str]:
    """The networks from which singleton consistency removes no state."""
    variants = [row for row in study.networks.values() if row["variant"] == CONSISTENCY and row["states"]]
    originals = [(study.networks.get(row["variant_of"], Row()), row) for row in variants]
    return [original["network"] for original, row in originals if original["states"] == row["states"]]


def unprepared(study: Study, kind: str) -> dict[str, list[str]]:
    """By the cause: the networks whose variant of this kind could not be made."""
    causes = defaultdict(list)
    for row in study.networks.values():
        if row["variant"] == kind and row["missing"]:
            causes[row["missing"]].append(row["variant_of"])
    return dict(causes)


def _words(row: Row) -> str:
    if row["variant"] == DENSITY:
        return f"at density {row['density']:g}"
    return f"with seed {row['seed']:g}" if row["variant"] == SEED else "with singleton consistency"


def seed_groups(study: Study) -> dict[str, list[str]]:
    """Each thinned network that was run with further seeds, and all its versions that ran."""
    groups: dict[str, list[str]] = {}
    for choice in choices(study):
        if choice.kind == SEED:
            for base, variant in choice.variants.items():
                groups.setdefault(base, [base] if base in study.networks_run else []).append(variant)
    return groups


def seed_engines(study: Study) -> list[str]:
    return study.engines_on(
        name for choice in choices(study) if choice.kind == SEED for name in choice.variants.values()
    )


def sweep_speedups(study: Study) -> dict[tuple[int, float], float]:
    """On the synthetic cliques: Pairwise's time over the multiway join's, by domain size and density."""
    speedups = {}
    for name in study.in_sets("sweep"):
        dense, sparse = study.cell(name, "pairwise").seconds, study.cell(name, "multiway").seconds
        if max(dense, sparse) < math.inf:
            row = study.networks[name]
            speedups[int(row["domain"]), row["density"]] = dense / sparse
    return speedups


def main_networks(study: Study) -> list[str]:
    """Those that ran, less the variants and the sweep, which have their own tables. With no others, all that ran."""
    rows = [study.networks[name] for name in study.networks_run]
    return [row["network"] for row in rows if not row["variant_of"] and row["set"] != "sweep"] or study.networks_run
