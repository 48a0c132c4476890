"""Query files, which name the variables of a marginal MAP: UAI's count and indices, or a name on each line."""

from joininfer.errors import InputError
from joininfer.formats.models.uai import strip_comments
from joininfer.formats.text.decoding import read_source
from joininfer.formats.text.files import PathLike
from joininfer.formats.text.stream import NumberStream
from joininfer.model.model import Model, checked_model, graph_of


def load_query(path: PathLike, model: Model, *, encoding: str | None = None) -> list[str]:
    """Reads the variables of a marginal MAP: UAI's count and indices, or a name on each line.

    Args:
        path: the file. It may be compressed.
        model: the model whose variables the file names.
        encoding: of the file, such as "cp1252". Default: UTF-8.

    Returns:
        The names, for the `variables` of `most_probable`.

    Raises:
        InputError: the file cannot be read, is empty or malformed, or it names an unknown variable.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("garden.query").write_text("2  1 2")
        >>> joininfer.load_query("garden.query", joininfer.load("docs/garden.bif"))
        ['rain', 'sprinkler']
    """
    checked_model(model)
    source = read_source(path, encoding, "--evidence-encoding")
    lines = [line.strip() for line in source.text.split("\n")]
    lines = [line for line in lines if line and (line in model.variables or not line.startswith("#"))]
    if not lines:
        raise InputError(f"{path}: the file is empty, so it names no variable")
    if not strip_comments(source.text).lstrip()[:1].isdigit() or _has_word_names(lines, model):
        if unknown := [line for line in lines if line not in model.variables]:
            with source.at(source.text.index(unknown[0])):
                graph_of(model).position(unknown[0])
        return lines
    numbers = NumberStream(source.with_text(strip_comments(source.text)))
    names = list(model.variables)
    indices = numbers.scope(len(names))
    if numbers.remaining:
        cause = f"a query file has a count and that many variables, and {numbers.remaining} more numbers follow"
        raise numbers.error(cause, numbers.position)
    if not indices:
        raise numbers.error("the count is 0, so it names no variable")
    return [names[v] for v in indices]


def _has_word_names(lines: list[str], model: Model) -> bool:
    """Whether a line names a variable and is no number, as "2nd floor" does. Otherwise the lines are UAI's indices."""
    return any(line in model.variables and not line.isdigit() for line in lines)
