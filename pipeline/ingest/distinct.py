"""Work on a column's distinct values and not on its cells: a million dates are a few thousand texts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


def distinct(values: pd.Series) -> tuple[np.ndarray, list]:
    """Each cell's position among the values that occur, and those values. A missing one comes last, as None."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.array.codes
        choices = np.append(values.array.categories.to_numpy(object), [None])
        occurs = np.zeros(len(choices), bool)
        occurs[codes] = True
        return (np.cumsum(occurs, dtype=np.int32) - 1)[codes], choices[occurs].tolist()
    codes, found = pd.factorize(values.to_numpy())
    return codes, [*found, None] if (codes < 0).any() else list(found)


def each(values: pd.Series, convert: Callable[[Any], Any], dtype: Any = object) -> pd.Series:
    """Convert each distinct value once. The dtype may be "category", or a categorical one."""
    codes, found = distinct(values)
    if isinstance(dtype, pd.CategoricalDtype) or dtype == "category":
        converted = np.fromiter(map(convert, found), object)
        if isinstance(dtype, pd.CategoricalDtype):
            positions = dtype.categories.get_indexer(converted)
        else:
            positions, categories = pd.factorize(converted)
            dtype = pd.CategoricalDtype(pd.Index(categories, object))
        return pd.Series(pd.Categorical.from_codes(positions, dtype=dtype).take(codes), values.index, copy=False)
    return pd.Series(np.fromiter(map(convert, found), dtype)[codes], values.index, dtype, copy=False)


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    """The cells of a field, which are blank where the file lacks it."""
    if name in rows:
        return rows[name]
    return pd.Series(pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [""], validate=False), rows.index)


def overwritten(cells: pd.Series, where: pd.Series | np.ndarray, text: str | pd.Series) -> pd.Series:
    """The cells with some replaced. A categorical column would refuse a text that it does not yet hold."""
    if not where.any():
        return cells
    return cells.astype(object).mask(where, text)


def as_objects(values: pd.Series) -> pd.Series:
    """The values as plain Python objects, with None for a missing one."""
    return each(values, lambda value: value) if isinstance(values.dtype, pd.CategoricalDtype) else values


def filled_from(values: pd.Series, others: pd.Series) -> pd.Series:
    """The values, with each missing one taken from `others`."""
    gaps = values.isna() & others.notna()
    if not gaps.any():
        return values
    if values.dtype == others.dtype:
        return values.mask(gaps, others)
    return others if values.isna().all() else as_objects(values).mask(gaps, as_objects(others))


def frame_of(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """A frame that shares these columns' memory, which pandas would otherwise copy."""
    return pd.DataFrame(columns, copy=False)
