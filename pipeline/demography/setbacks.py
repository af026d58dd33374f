"""Turns for the worse that are too new to show in the rates of ten whole years."""

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.demography.record import Record

_USUAL_YEARS = 10
_SUDDEN_SHARE = 0.15  # of the last census, beyond the usual deaths
_SUDDEN_ANIMALS = 4
_PAUSE_YEARS = 2
_LITTERS_MISSED = 5


def sudden_deaths(record: Record) -> int:
    """The deaths among the last census's animals since it was taken, if far more than by this day of other years."""
    end = pd.Timestamp(record.window_end)
    if end.year in record.whole_years or len(record.whole_years) < 2:
        return 0
    earlier = [_deaths_by(record.spells, end - pd.DateOffset(years=back)) for back in range(1, _USUAL_YEARS + 1)]
    shares = [died / counted for died, counted in earlier if counted]
    died, counted = _deaths_by(record.spells, end)
    surplus = died - counted * np.median(shares or [1])
    return died if surplus >= max(_SUDDEN_SHARE * counted, _SUDDEN_ANIMALS) else 0


def _deaths_by(spells: pd.DataFrame, day: pd.Timestamp) -> tuple[int, int]:
    """How many animals of the census before this day had died by it, and how many that census held."""
    new_year = pd.Timestamp(day.year, 1, 1)
    counted = spells[(spells.entry_date < new_year) & ~(spells.exit_date < new_year)]
    return int(((counted.exit_reason == "death") & (counted.exit_date <= day)).sum()), len(counted)


def last_birth_before_pause(record: Record) -> pd.Timestamp | None:
    """The day of the last birth, if several litters would have followed it at the pace of the years before."""
    births = record.spells.entry_date[record.spells.entry_reason == "birth"]
    last = births[births <= pd.Timestamp(record.window_end)].max()
    if pd.isna(last):
        return None
    years_since = (pd.Timestamp(record.window_end) - last).days / YEAR_DAYS
    litters_a_year = (record.litters.birth_date > last - pd.DateOffset(years=_USUAL_YEARS)).sum() / _USUAL_YEARS
    return last if years_since >= _PAUSE_YEARS and years_since * litters_a_year >= _LITTERS_MISSED else None
