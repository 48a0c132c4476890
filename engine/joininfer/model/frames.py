"""The data frames of polars, pyarrow and the other libraries that narwhals knows, as pandas frames.

Each library is imported on use.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from joininfer.errors import InputError

if TYPE_CHECKING:
    import pandas


def is_frame(given: object) -> bool:
    """Whether it is a table with named columns: a data frame of any library, or a numpy array of records."""
    if given is None or isinstance(given, (dict, tuple, Mapping)):
        return False
    # The type is asked, since a lazy frame would compute its columns, and a Series may have a label of that name.
    return hasattr(type(given), "columns") or _is_record_array(given)


def as_pandas(frame: Any) -> "pandas.DataFrame":
    import pandas

    if isinstance(frame, pandas.DataFrame):
        return frame
    if _is_record_array(frame):
        return pandas.DataFrame(frame)
    import narwhals

    try:
        table = narwhals.from_native(frame)
    except (TypeError, ValueError) as error:
        raise InputError(f"this {type(frame).__name__} cannot be read as a data frame: {error}") from None
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    # Column by column, since the libraries' own conversions need pyarrow, and turn integers with gaps into floats.
    columns = {name: _pandas_column(table[name]) for name in table.columns}
    return pandas.DataFrame(columns, pandas.RangeIndex(len(table)), copy=False)


def _pandas_column(column: Any) -> Any:
    import narwhals
    import pandas

    if column.dtype in (narwhals.String, narwhals.Categorical, narwhals.Enum):
        texts = column.cast(narwhals.String)
        distinct = texts.drop_nulls().unique(maintain_order=True).to_list()
        if distinct:
            codes = texts.replace_strict(distinct, list(range(len(distinct))), return_dtype=narwhals.Int32)
            return pandas.Categorical.from_codes(codes.fill_null(-1).to_numpy(), distinct)
    elif column.dtype.is_float() or (column.dtype.is_integer() and not column.null_count()):
        return column.to_numpy()
    elif column.dtype.is_integer() or column.dtype == narwhals.Boolean:
        return pandas.array(column.to_list())
    return pandas.Series(column.to_list(), dtype=object)


def _is_record_array(given: Any) -> bool:
    return getattr(given, "ndim", None) == 1 and bool(getattr(getattr(given, "dtype", None), "names", None))
