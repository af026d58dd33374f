"""How far a few males sire most of the young."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.demography.record import Record, attempt
from pipeline.errors import CannotEstimate

_LEAST_LITTERS = 20
_LEAST_KNOWN_SHARE = 0.5  # with fewer, the known sires are those of the groups that hold one male
_CLEAR_CONCENTRATION = 1.5


def sire_concentration(record: Record) -> pd.DataFrame:
    return pd.DataFrame([attempt(_estimate, record)])


def _estimate(record: Record) -> dict[str, Any]:
    """The pairs of litters that share a sire, over those expected if each had a random male of breeding age.

    Loss of gene diversity through the males goes by that count. If a share s of males breed all their lives and the
    rest never do, the ratio is 1 / s, which is how the projections use it.
    """
    first_year = record.window_end.year - 2 * record.settings.sliding_years + 1
    sired = record.parents("male", "credited")
    births = record.credits.year[record.credits.role_sex == "male"]
    ages = np.append(sired.age, record.parents("female", "credited").age)
    sired = sired[sired.year >= first_year]
    if len(sired) < _LEAST_KNOWN_SHARE * (births >= first_year).sum():
        raise CannotEstimate("most recent births have no known sire in the population")
    # A dam's young of one year count as one litter, since they seldom have different sires.
    dams = record.animals.dam_id.to_numpy()[sired.animal]
    litters = sired.assign(dam=dams).drop_duplicates(["parent", "dam", "year"])
    if len(litters) < _LEAST_LITTERS:
        raise CannotEstimate(f"it needs {_LEAST_LITTERS} recent litters with a known sire")

    litters_of_each = litters.parent.value_counts().to_numpy()
    shared = litters_of_each @ (litters_of_each - 1)
    time = record.exposure
    is_candidate = record.members("male")[time.animal] & time.age.between(ages.min(), ages.max())
    expected = _pairs_expected(time[is_candidate & (time.year >= first_year)], litters.year.value_counts())
    if not expected:
        raise CannotEstimate("no male was there for two litters")
    concentration = shared / expected
    return {
        "first_year": litters.year.min(),
        "litters": len(litters),
        "sires": len(litters_of_each),
        "concentration": concentration,
        "sire_share": 1 / concentration if concentration >= _CLEAR_CONCENTRATION else 1.0,
    }


def _pairs_expected(male_time: pd.DataFrame, litters_by_year: pd.Series) -> float:
    """Ordered pairs of litters with one sire, where a male's chance of each is his share of that year's male time."""
    years = male_time.groupby(["animal", "year"], as_index=False).years.sum()
    chance = years.years / years.groupby("year").years.transform("sum")
    litters = years.year.map(litters_by_year).fillna(0)
    expected_of_each = (litters * chance).groupby(years.animal).sum()
    return float((expected_of_each**2).sum() - (litters * chance**2).sum())
