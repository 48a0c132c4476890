from joininfer.errors import ImpossibleEvidenceError, InputError, JoinInferError, LimitError
from joininfer.factors import Factor, SparseFactor
from joininfer.formats import load, save
from joininfer.formats.evidence import load_evidence
from joininfer.formats.text import read_text
from joininfer.limits import parse_bytes
from joininfer.model import Model

__version__ = "0.1.0"
STRATEGIES = ("auto", "multiway", "projections", "pairwise", "hyjar")
