"""Files: `models/` has the table of formats and a module for each, `evidence/` evidence, queries and cases, and
`text/` what turns bytes into text and tokens. `evidence/` uses `models/`, and both use `text/`.

A model's format is detected by its content when it is read, and taken from the extension when it is written.
"""

from joininfer.errors import InputError, quoted, warn
from joininfer.formats.models.detect import module_of, parse
from joininfer.formats.models.reading import Reading
from joininfer.formats.models.table import Format, written_formats
from joininfer.formats.text.decoding import read_source
from joininfer.formats.text.files import PathLike, suffix_of, write_text
from joininfer.model.model import Model, checked_model, declare_bayesian, graph_of, normalized, with_checked_rows
from joininfer.model.rows import RowChecker

UAI_ORDERS = ("spec", "agrum", "pgmpy")


def load(
    path: PathLike, *, uai_order: str | None = None, normalize: bool = False, encoding: str | None = None
) -> Model:
    """Reads a model file. Its format is detected by its content, and it may be compressed.

    docs/formats.md lists the formats.

    Args:
        path: the file.
        uai_order: "agrum" or "pgmpy" for a UAI file that one of these saved, or "spec". Default: as the file
            tells.
        normalize: whether to rescale every row of a Bayesian network. Default: only rounded rows and percentages.
        encoding: of the file, such as "cp1252". Default: UTF-8.

    Returns:
        The Model. Evidence that is saved in the file is not applied: `load_evidence` reads it.

    Raises:
        InputError: the file cannot be read, is malformed or ambiguous, or a row does not sum to 1. The
            message gives its line.
        LimitError: the file, or a table in it, is over a limit.

    Example:
        >>> joininfer.load("docs/garden.bif").variables["lawn"]
        ('dry', 'damp', 'soaked')
    """
    reading = read_model(path, uai_order, normalize, encoding)
    warn_of_evidence(path, reading)
    return reading.model


def save(model: Model, path: PathLike) -> None:
    """Writes a model file, whole or not at all.

    Args:
        model: what `load` returns, or a Model built in memory.
        path: the file. Its extension chooses the format, such as .uai or .bif. Only .xdsl keeps noisy gates, and
            .xmlbif takes the most names. A further .gz, .xz, .bz2 or .zip compresses it.

    Raises:
        InputError: the extension is unknown, the file cannot be written, or the format cannot hold this model or hand
            its names to pyAgrum and pgmpy. The message names the formats that can.
        LimitError: a sparse or noisy factor is over the limit as a full table.

    Example:
        >>> joininfer.save(joininfer.load("docs/garden.bif"), "garden.net")
        >>> list(joininfer.load("garden.net").variables)
        ['season', 'rain', 'sprinkler', 'lawn']
    """
    write_text(path, model_text(model, path))


def model_text(model: Model, path: PathLike) -> str:
    """What `save` would write to this path."""
    from joininfer.formats.models.portable import check_portable

    form = format_to_write(path)
    check_portable(checked_model(model), form)
    if not form.keeps_gates:
        graph_of(model).check_expandable()
    text: str = module_of(form).write(model)
    return text


def format_to_write(path: PathLike) -> Format:
    formats = written_formats()
    if (suffix := suffix_of(path)) not in formats:
        raise InputError(f"{path}: the extension must be one of {', '.join(formats)}")
    return formats[suffix]


def read_model(path: PathLike, uai_order: str | None, normalize: bool, encoding: str | None) -> Reading:
    """`load`, for a caller that deals with any evidence in the file."""
    if uai_order is not None and uai_order not in UAI_ORDERS:
        raise InputError(f"unknown UAI order {quoted(uai_order)}; valid: {', '.join(UAI_ORDERS)}")
    reading = parse(read_source(path, encoding), uai_order=uai_order)
    reading.model = _with_checked_rows(path, reading, normalize)
    return reading


def _with_checked_rows(path: PathLike, reading: Reading, normalize: bool) -> Model:
    model = reading.model
    if reading.where is None:
        if normalize:
            warn(f"{path}: this is no Bayesian network, so it has no rows to normalize")
        return model
    if normalize:
        return normalized(model)
    if reading.rows != "weights":
        return with_checked_rows(model, reading.where, counts_are_weights=reading.rows == "probabilities or counts")
    if worst := RowChecker(model.variables, graph_of(model), reading.where).worst_row():
        warn(f"{worst}. In this format a model is the product of its tables as they stand")
    declare_bayesian(model)
    return model


def warn_of_evidence(path: PathLike, reading: Reading) -> None:
    if reading.other_evidence:
        warn(f"{path}: the file holds evidence that is not applied: {reading.other_evidence}")
    if reading.evidence:
        warn(
            f"{path}: the file holds evidence that is not applied: {reading.describe_evidence()}. To apply it, give "
            f"this same file as the evidence (--evidence {path}, or load_evidence in Python)"
        )
