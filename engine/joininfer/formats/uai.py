"""The UAI competition's model format. The last variable of a scope runs fastest."""

import re
import warnings

from joininfer import _native
from joininfer.factors import Factor
from joininfer.formats.bayesian import describe_cycle, find_cycle, why_not_bayesian
from joininfer.formats.stream import NumberStream
from joininfer.formats.text import Source, blank
from joininfer.model import Model

_AGRUM_SIGN = re.compile(r"^[ \t]*\d[\d \t]*#[ \t]*\S", re.M)


def strip_comments(text: str) -> str:
    if "#" in text:
        text = blank(r"#.*", text)
    return blank(r"(?m)^[ \t]*c(?:[ \t].*)?$", text) if "c" in text else text


def read(source: Source, order: str | None) -> Model:
    text = strip_comments(source.text)
    header = re.match(r"\s*(BAYES|MARKOV)", text, re.I)
    if not header:
        raise source.error(0, "a UAI file starts with BAYES or MARKOV")
    bayes = header[1].upper() == "BAYES"
    stream = NumberStream(Source(source.path, text.replace(header[1], " ", 1)))
    sizes = stream.sizes()
    starts, scopes = [], []
    for _ in range(stream.whole("the number of factors")):
        starts.append(stream.position)
        scopes.append([str(v) for v in stream.scope(len(sizes))])
    if bayes:
        if cycle := find_cycle({scope[-1]: scope[:-1] for scope in scopes if scope}):
            start = next(at for at, scope in zip(starts, scopes) if scope[-1:] == cycle[:1])
            raise stream.error(describe_cycle(cycle), start)
        if order is None and "#" in source.text:
            _warn_of_agrum(source, scopes)
        if order == "agrum":
            scopes = [scope[-2::-1] + scope[-1:] for scope in scopes]
    factors = [
        Factor(scope, stream.table([sizes[int(v)] for v in scope], f"table {i}")) for i, scope in enumerate(scopes)
    ]
    stream.end()
    return Model({str(v): size for v, size in enumerate(sizes)}, factors)


def _warn_of_agrum(source: Source, scopes: list[list[str]]) -> None:
    if any(len(scope) > 2 for scope in scopes) and len(_AGRUM_SIGN.findall(source.text)) >= len(scopes):
        warnings.warn(
            f"{source.path}: a comment after each scope suggests that aGrUM wrote this file, with the first "
            "parent fastest. It is read by the UAI specification; if pyAgrum saved it, set the UAI order "
            "to 'agrum' (--uai-order agrum). 'spec' silences this warning",
            stacklevel=4,
        )


def write(model: Model) -> str:
    lines = [
        "MARKOV" if why_not_bayesian(model) else "BAYES",
        str(len(model.variables)),
        " ".join(map(str, model._sizes)),
        str(len(model.factors)),
        *(" ".join(map(str, (len(scope), *scope))) for scope in model._scopes),
    ]
    for factor in model.factors:
        table = model.table(factor)
        lines += ["", str(table.size), _native.format_numbers(table.ravel(), (1, *table.shape)[-1])]
    return "\n".join(lines) + "\n"
