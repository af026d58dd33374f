"""How far the record's birth rates already allow for the females that are now excluded from breeding."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS

_YEARS = 5


def already_barren_share(
    animals: pd.DataFrame, is_excluded: np.ndarray, mx: np.ndarray, today: date, clumping: float
) -> float:
    """The share by which the excluded females bred less than the other living ones, in the last five years.

    The rates are means over all females. If the excluded ones already had no young (1), the others had more than the
    mean, and taking the excluded ones' births away would count their infertility twice. If they bred like the rest
    until now (0), their births are truly lost. `mx` is the females', by year of age.
    """
    is_female = ((animals.status == "living") & (animals.sex == "female") & animals.birth_date.notna()).to_numpy()
    if not (is_female & is_excluded).any():
        return 0.0
    ages = (pd.Timestamp(today) - animals.birth_date).dt.days.to_numpy(float) / YEAR_DAYS
    is_recent = animals.born_in_population.eq(True).to_numpy() & (ages >= 0) & (ages < _YEARS)
    young = animals.animal_id.map(animals.dam_id[is_recent].value_counts()).fillna(0).to_numpy()

    young_by_age = np.append(0, np.cumsum(2 * mx))
    birthdays = np.arange(len(young_by_age))
    expected = np.interp(ages, birthdays, young_by_age) - np.interp(ages - _YEARS, birthdays, young_by_age)

    others = is_female & ~is_excluded
    excluded = is_female & is_excluded
    if not expected[others].sum():
        return 0.0
    due = expected[excluded].sum() * young[others].sum() / expected[others].sum()
    # One more litter on each side, so that a young or lone female's blank record proves little.
    relative_fertility = (young[excluded].sum() + clumping) / (due + clumping)
    return float(max(0, 1 - relative_fertility))
