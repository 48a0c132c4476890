"""numpy, imported on first use, and the plain arrays with which an ordinary solve does without it.

Importing numpy takes longer than reading and solving most networks.
"""

from array import array
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Ints: TypeAlias = NDArray[np.int64]
    Flags: TypeAlias = NDArray[np.bool_]
    # State indices: a row for each variable, and a column for each assignment.
    States: TypeAlias = NDArray[np.uint32]
    # A number for each state of a problem or entry of a table, and for each state its place in another problem.
    Vector: TypeAlias = array[float]
    Places: TypeAlias = array[int]
    # A state index for each variable, with the type code "I".
    Assignment: TypeAlias = array[int]
else:

    class _Numpy:
        def __getattr__(self, name: str) -> Any:
            import numpy

            setattr(self, name, getattr(numpy, name))
            return getattr(numpy, name)

    np = _Numpy()
    ArrayLike = Floats = Ints = Flags = States = Any
    Vector = Places = Assignment = array

# A byte of 0 or 1 for each state.
Mask: TypeAlias = bytes

__all__ = [
    "ArrayLike",
    "Assignment",
    "Flags",
    "Floats",
    "Ints",
    "Mask",
    "Places",
    "States",
    "Vector",
    "as_vector",
    "np",
    "zeros",
]


def zeros(count: int) -> Vector:
    return array("d", [0.0]) * count


def as_vector(values: Floats) -> Vector:
    return array("d", values.tobytes())
