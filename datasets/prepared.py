"""The file of a prepared network. Timed workers import this, so it imports nothing but the library."""

from pathlib import Path

import joininfer

# A pickle of protocol 2 or later starts with this byte, and no text file does.
_PICKLE_START = b"\x80"
# Fixed, since a file's checksum names its records.
_PICKLE_PROTOCOL = 5


def save_prepared(model: joininfer.Model, stem: Path) -> Path:
    """Writes a file that keeps each factor in its own form, and returns its path: `stem` with a suffix.

    UAI has only dense tables and libDAI's format has sparse ones. Neither can hold a noisy-MAX unexpanded.
    """
    if any(isinstance(factor, joininfer.NoisyMax) for factor in model.factors):
        import pickle

        path = stem.with_name(f"{stem.name}.pickle")
        path.write_bytes(pickle.dumps(model, _PICKLE_PROTOCOL))
        return path
    is_dense = all(isinstance(factor, joininfer.Factor) for factor in model.factors)
    path = stem.with_name(f"{stem.name}.{'uai' if is_dense else 'fg'}")
    joininfer.save(model, path)
    return path


def load_prepared(path: str | Path) -> joininfer.Model:
    with open(path, "rb") as file:
        if not file.peek(1).startswith(_PICKLE_START):
            return joininfer.load(path, uai_order="spec")
        import pickle

        model: joininfer.Model = pickle.load(file)
        return model
