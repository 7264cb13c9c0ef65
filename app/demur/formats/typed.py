"""Columns in the caller's own library and types: pandas, polars or Arrow.

A plain list is a column too, whose type is whatever its values have.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from demur.core.arrays import IntArray

Library = Literal["pandas", "polars", "pyarrow"]


def library_of(held: object) -> Library | None:
    packages = {kind.__module__.partition(".")[0] for kind in type(held).__mro__}
    libraries: tuple[Library, ...] = ("pandas", "polars", "pyarrow")
    return next((name for name in libraries if name in packages), None)


def in_arrow(column: Any) -> Any:
    """The Arrow array that a column is or wraps, or else None."""
    if type(getattr(column, "dtype", None)).__name__ == "ArrowDtype":
        return column.array.__arrow_array__()
    return column if library_of(column) == "pyarrow" else None


def without_views(array: Any) -> Any:
    """An Arrow array with its text in a type that Arrow can compute on."""
    import pyarrow as pa

    plain = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
    return array.cast(plain[array.type]) if array.type in list(plain) else array


def values_of(column: Any) -> list[Any]:
    if (array := in_arrow(column)) is not None:
        return list(array.to_pylist())
    # As a Python float, a float32 would gain digits.
    is_float32 = str(getattr(column, "dtype", "")).lower() == "float32"
    return list(column.to_numpy() if is_float32 else column)


def take(column: Any, rows: IntArray) -> Any:
    """A copy of some cells, with a missing value for the row -1."""
    library, is_missing = library_of(column), rows < 0
    if (array := in_arrow(column)) is not None:
        taken = _take_arrow(array, rows)
        return taken if library == "pyarrow" else _wrapped(taken)
    if library == "polars":
        import polars as pl

        return column.gather(pl.Series(rows).replace(-1, None))
    if library == "pandas":
        import pandas as pd

        if is_missing.any() and column.dtype.kind in "iub":
            # Otherwise whole numbers would turn into floats, and booleans into objects.
            column = column.convert_dtypes()
        cells = column.array.take(rows, allow_fill=bool(is_missing.any()))
        return pd.Series(cells, dtype=column.dtype)
    return [column[row] if row >= 0 else None for row in rows.tolist()]


def _take_arrow(array: Any, rows: IntArray) -> Any:
    import pyarrow as pa

    try:
        return without_views(array).take(pa.array(rows, mask=rows < 0)).cast(array.type)
    except NotImplementedError:
        return _arrow(take(array.to_pylist(), rows), array.type)


def column_of(library: Library, values: Sequence[Any], like: Any = None) -> Any:
    """A column of the type that `like` has, which may be a column or a Python type.

    A categorical gains any category that it lacks. Raises whatever the library raises for a value
    that the type cannot hold.
    """
    if library == "polars":
        import polars as pl

        kind: Any = like if isinstance(like, type) else _dtype(like)
        return pl.Series(values, dtype=kind)
    if (array := in_arrow(like)) is not None:
        made = _arrow(values, array.type)
        return made if library == "pyarrow" else _wrapped(made)
    if library == "pyarrow":
        import pyarrow as pa

        kinds = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
        return pa.array(values, kinds.get(like) if isinstance(like, type) else None)

    import pandas as pd

    dtype = like if like is float else _dtype(like)
    if isinstance(dtype, pd.CategoricalDtype):
        new = [value for value in dict.fromkeys(values) if value not in dtype.categories]
        dtype = pd.Categorical([], dtype=dtype).add_categories(new).dtype if new else dtype
    return pd.Series(values, dtype=dtype)


def frame_of(library: Library, columns: dict[Any, Any]) -> Any:
    if library == "polars":
        import polars as pl

        return pl.DataFrame(columns)
    if library == "pyarrow":
        import pyarrow as pa

        return pa.table(columns)

    import pandas as pd

    return pd.DataFrame(columns)


def _dtype(column: Any) -> Any:
    return getattr(column, "dtype", None)


def _arrow(values: Sequence[Any], kind: Any) -> Any:
    import pyarrow as pa

    if not pa.types.is_dictionary(kind):
        return pa.array(values, kind)
    # Arrow cannot build a dictionary of views by itself.
    positions = {value: at for at, value in enumerate(dict.fromkeys(values))}
    codes = pa.array(
        np.array([positions[value] for value in values], dtype=np.int64),
        mask=np.array([value is None for value in values], dtype=bool),
    )
    distinct = pa.array(list(positions), kind.value_type)
    return pa.DictionaryArray.from_arrays(
        codes.cast(kind.index_type), distinct, ordered=kind.ordered
    )


def _wrapped(array: Any) -> Any:
    import pandas as pd

    return pd.Series(pd.arrays.ArrowExtensionArray(array))
