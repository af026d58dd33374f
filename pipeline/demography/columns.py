"""Move between the columns of frames and numpy arrays.

The estimators compute on arrays, because in a studbook of ordinary size the fixed cost of each pandas operation is far
more than its arithmetic.
"""

from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd


def equals(column: pd.Series, value: str) -> np.ndarray:
    return np.asarray(column.array == value)


def calendar_years(dates: pd.Series | np.ndarray) -> np.ndarray:
    """The year of each date, as a float. NaN where the date is missing."""
    values = np.asarray(dates)
    years = values.astype("datetime64[Y]").astype(int) + 1970
    return np.where(np.isnat(values), np.nan, years)


def days_of_year(dates: np.ndarray) -> np.ndarray:
    """1 for 1 January, and so on. No date may be missing."""
    return (dates.astype("datetime64[D]") - dates.astype("datetime64[Y]")).astype(int) + 1


def days_until(day: date, dates: pd.Series) -> np.ndarray:
    """The days from each date to `day`, such as an age from a birth date. NaN where the date is missing."""
    return (np.datetime64(day) - dates.to_numpy()) / np.timedelta64(1, "D")


def count_distinct(animals: np.ndarray) -> int:
    """How many different animals there are among these positions in Record.animals."""
    return int(np.count_nonzero(np.bincount(animals)))


def numbered(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique(values, return_inverse=True)`, for small whole numbers such as years, which need no sorting."""
    occurs = np.bincount(values) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[values]


def chosen_rows(columns: Iterable[np.ndarray], is_chosen: np.ndarray) -> list[np.ndarray]:
    """Each of these equally long arrays, where `is_chosen` is true. The mask is searched only once, for speed."""
    positions = np.flatnonzero(is_chosen)
    return [values[positions] for values in columns]


def positions_among(values: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """The positions in `rising` of those values that are there, in order. `np.isin` takes seconds over a million."""
    values = np.sort(values)
    positions = np.searchsorted(rising, values)
    is_inside = positions < len(rising)
    positions = positions[is_inside]
    return positions[rising[positions] == values[is_inside]]


def stacked(parts: list[dict[str, Any]]) -> pd.DataFrame:
    """One frame from several sets of the same columns. A string stands for a column that holds only that string."""
    lengths = [max(len(values) for values in part.values() if not isinstance(values, str)) for part in parts]
    columns = {}
    for name, first in parts[0].items():
        pieces = [part[name] for part in parts]
        if isinstance(first, str):
            columns[name] = np.repeat(np.array(pieces, object), lengths)
        else:
            columns[name] = np.concatenate(pieces)
    return pd.DataFrame(columns)
