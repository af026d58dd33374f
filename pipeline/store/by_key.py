"""Ask one query about several populations, since planning a query takes longer than a small population's rows."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import duckdb
import numpy as np
import pandas as pd

type AnyKey = int | str  # a snapshot's number in the marts, or a population's name in the warehouse


def frames_by_key[Key: AnyKey](
    connection: duckdb.DuckDBPyConnection,
    query: str,
    keys: Collection[Key],
    categories: Mapping[str, Sequence[str]] | None = None,
) -> dict[Key, pd.DataFrame]:
    """Each key's rows, of which there may be none. The query must have a column `key`, and be ordered by it first.

    A frame has the types that its rows would have if they were fetched alone. A column that is named in `categories`
    must hold positions among those words, and becomes categorical.
    """
    columns: dict[str, Any] = connection.execute(query).fetchnumpy()
    for name, words in (categories or {}).items():
        if name in columns:
            codes = np.ma.filled(columns[name].astype(np.int8), -1)
            columns[name] = pd.Categorical.from_codes(codes, words, ordered=True)
    rows_of = _runs(columns.pop("key"))
    frames = {}
    for key in keys:
        rows = rows_of.get(key, slice(0))
        frames[key] = pd.DataFrame({name: _for_pandas(values[rows]) for name, values in columns.items()}, copy=False)
    return frames


def _runs(values: np.ndarray) -> dict[Any, slice]:
    """Where each run of equal values lies."""
    if not len(values):
        return {}
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return {values[start]: slice(start, end) for start, end in pairwise([0, *changes, len(values)])}


def _for_pandas(values: Any) -> Any:
    """DuckDB masks a column's NULLs. pandas has another mark for them in each type."""
    if not isinstance(values, np.ma.MaskedArray):
        return values
    is_null = np.ma.getmaskarray(values)
    if not is_null.any():
        return values.data
    if values.dtype.kind in "iu":
        return pd.arrays.IntegerArray(values.data, is_null)
    if values.dtype.kind == "b":
        return pd.arrays.BooleanArray(values.data, is_null)
    values.data[is_null] = None  # which becomes NaN among numbers, and NaT among dates
    return values.data
