"""Pictures that a notebook shows unasked, above the table of a Model or a Result. They solve nothing."""

from joininfer.drawing.network import Network
from joininfer.drawing.rendering import render
from joininfer.model.factors import SparseFactor
from joininfer.model.model import Model, is_declared_bayesian
from joininfer.model.noisy import NoisyMax
from joininfer.model.query import Query
from joininfer.tasks.marginals import Result, parts_of

# A picture of this size can still be read at a notebook's width, and is laid out in a fraction of a second.
MAX_VARIABLES = 50
MAX_EDGES = 100
# Looking through more factors or states than this would take as long.
MAX_PARTS = 10_000
# So would summing the rows of tables with more entries, to see whether they make a Bayesian network.
MAX_ENTRIES = 10**6


class Svg(str):
    """The text of an SVG file, which a notebook shows as a picture."""

    def _repr_svg_(self) -> str:
        return str(self)


def picture_html(subject: object) -> str:
    """Empty if the model is too large, or if anything keeps it from being drawn: the table must still show."""
    try:
        svg = _small_picture(subject)
    except Exception:
        return ""
    fitted = svg.replace("<svg ", '<svg style="max-width: 100%; height: auto" ', 1)
    # The classes keep Jupyter from typesetting a name between two "$".
    return f'<div class="tex2jax_ignore mathjax_ignore">{fitted}</div>' if svg else ""


def _small_picture(subject: object) -> str:
    if isinstance(subject, Result):
        backend, query = parts_of(subject)
        model = backend.model
    else:
        assert isinstance(subject, Model)
        model = subject
        query = Query({}, {})
    if not 0 < len(model.variables) <= MAX_VARIABLES:
        return ""
    if len(model.factors) + sum(map(len, model.variables.values())) > MAX_PARTS:
        return ""
    if not is_declared_bayesian(model) and _stored_entries(model) > MAX_ENTRIES:
        return ""
    network = Network(model, query)
    if network.edge_count() > MAX_EDGES:
        return ""
    picture = network.picture(subject.marginals, subject.exact) if isinstance(subject, Result) else network.picture({})
    return render(picture, "svg").decode()


def _stored_entries(model: Model) -> int:
    tables = (factor for factor in model.factors if not isinstance(factor, NoisyMax))
    return sum(factor.states.size if isinstance(factor, SparseFactor) else factor.table.size for factor in tables)
