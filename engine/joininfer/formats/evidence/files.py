"""Evidence files: UAI and Ergo index pairs, lines of NAME=STATE, SamIam's .inst, Netica's .cas, or a model file."""

import re

from joininfer.errors import InputError, JoinInferError
from joininfer.formats.evidence.findings import MAX_NAME_LENGTH, add_finding, split_assignment
from joininfer.formats.evidence.netica_cases import is_case_file
from joininfer.formats.models.detect import parse, possible_formats
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.decoding import read_source
from joininfer.formats.text.files import PathLike
from joininfer.formats.text.source import Source, blank
from joininfer.model.model import Model, checked_model, observed_indices


def load_evidence(path: PathLike, model: Model, *, encoding: str | None = None) -> dict[str, str]:
    """Reads one set of evidence: UAI or Ergo index pairs, lines of NAME=STATE, .inst, .cas, or a model file with some.

    Args:
        path: the file. It may be compressed.
        model: the model whose variables and states the file names.
        encoding: of the file, such as "cp1252". Default: UTF-8.

    Returns:
        {variable: state}, by name, for each variable that the file observes.

    Raises:
        InputError: the file cannot be read, is empty or malformed, or it names an unknown variable or state.
        LimitError: its content is over the limit on files.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("garden.evid").write_text("lawn = soaked")
        >>> joininfer.load_evidence("garden.evid", joininfer.load("docs/garden.bif"))
        {'lawn': 'soaked'}
    """
    from joininfer.formats.models.ergo import COMMENT
    from joininfer.formats.models.uai import strip_comments
    from joininfer.formats.text.stream import NumberStream

    checked_model(model)
    source = read_source(path, encoding, "--evidence-encoding")
    if not source.text.strip():
        raise InputError(f"{path}: the file is empty, as a failed export leaves it; for no evidence, write 0 in it")
    if is_case_file(source.suffix, source.text[:MAX_NAME_LENGTH].split("\n")):
        return _only_case(path, model, encoding)
    # NAME=STATE is tried first, since a variable may be named like a keyword of a model, or "c" like a UAI comment.
    line = re.search(r"(?m)^[ \t]*+[^#\s].*", source.text)
    if line and "=" in line[0][:MAX_NAME_LENGTH] and split_assignment(line[0], model)[0] in model.variables:
        return _named(source, model)
    numeric = strip_comments(blank(COMMENT, source.text))
    if not numeric.strip():
        return {}
    first = numeric.lstrip().partition("\n")[0]
    if first.startswith("<") and re.search(r"(?i)<instantiation\b", source.text):
        from joininfer.formats.evidence import inst

        return inst.read(source, model)
    if _is_model(source, first):
        return saved_evidence(path, parse(source), model)
    if "=" in numeric:
        return _named(source, model)
    return NumberStream(source.with_text(numeric)).observations(model.variables)


def saved_evidence(path: PathLike, reading: Reading, model: Model) -> dict[str, str]:
    if reading.other_evidence:
        raise InputError(f"{path}: its evidence is no one set of observations, but {reading.other_evidence}")
    if not reading.evidence:
        raise InputError(f"{path}: this is a model, and it holds no evidence")
    try:
        return {name: model.variables[name][index] for name, index in observed_indices(model, reading.evidence).items()}
    except JoinInferError as error:
        raise InputError(f"{path}: in the evidence that it holds: {error}") from None


def _is_model(source: Source, first_line: str) -> bool:
    if first_line[0].isdigit():
        return bool(re.search(r"(?i)/\*\s*(?:probabilities|names|labels)\s*\*/", source.text))
    # A misspelt NAME=STATE may start like a model, as "node 3=on" does.
    could_be_model = "=" not in first_line or "{" in first_line or first_line[0] in "</%"
    return could_be_model and (first_line[0] == "<" or bool(possible_formats(source)))


def _named(source: Source, model: Model) -> dict[str, str]:
    evidence: dict[str, str] = {}
    offset = 0
    for line in source.text.split("\n"):
        if line.strip() and not line.lstrip().startswith("#"):
            with source.at(offset):
                add_finding(evidence, model, *split_assignment(line, model))
        offset += len(line) + 1
    return evidence


def _only_case(path: PathLike, model: Model, encoding: str | None) -> dict[str, str]:
    """Netica saves the findings of a network as a file of one case."""
    from joininfer.formats.evidence.cases import load_cases

    cases = load_cases(path, model, encoding)
    if len(cases) > 1:
        raise InputError(f"{path}: the file has {len(cases):,} cases, and evidence is one; give it as cases (--cases)")
    return cases[0][1]
