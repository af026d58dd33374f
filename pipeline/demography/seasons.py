"""Keep a seasonal breeder's rates from depending on the month in which its record ends.

A record that ends just after the birth season has a whole year's births, and only part of that year's time at risk.
Its fecundity is then too high. One that ends just before the season has the opposite fault.
"""

from datetime import date

import numpy as np

from pipeline import YEAR_DAYS
from pipeline.demography.record import Record

_MATERIAL_BIAS = 0.01  # in fecundity
_CLEAR_SEASON = 3  # standard errors between the share of litters in a part of the year, and that part's length
_LEAST_WHOLE_YEARS = 2


def whole_seasons(record: Record) -> Record:
    """The record to estimate rates from. Its unfinished last year is left out, if that year would bias fecundity."""
    end = record.window_end
    if end.year in record.whole_years or len(record.whole_years) < _LEAST_WHOLE_YEARS:
        return record
    start = record.window_start
    # A window from July to June holds whole seasons already: its first part-year makes up for its last.
    first_bias = _bias(record, start, date(start.year, 12, 31))
    last_bias = _bias(record, date(end.year, 1, 1), end)
    if abs(first_bias + last_bias) - abs(first_bias) < _MATERIAL_BIAS:
        return record
    return record.during(start.year, end.year - 1)


def _bias(record: Record, first: date, last: date) -> float:
    """The share by which this part of one year raises the whole record's fecundity, or 0 if births have no season."""
    born = record.litters.birth_date
    days = born[born.dt.year.isin(record.whole_years)].dt.dayofyear
    time_share = ((last - first).days + 1) / YEAR_DAYS
    if days.empty or time_share > 0.99:
        return 0
    birth_share = days.between(first.timetuple().tm_yday, last.timetuple().tm_yday).mean()
    standard_error = np.sqrt(time_share * (1 - time_share) / len(days))
    if abs(birth_share - time_share) < _CLEAR_SEASON * standard_error:
        return 0
    dam_ages = record.parents("female", "credited").age
    adult_time = record.exposure[record.exposure.age >= dam_ages.min()]
    if adult_time.empty:
        return 0
    weight = adult_time.years[adult_time.year == first.year].sum() / adult_time.years.sum()
    return float(weight * (birth_share / time_share - 1))
