"""The record as trials of pairs: each year in which an adult female had a male at hand, and whether she had young.

A studbook does not list the pairings that failed. So her male is her established mate if she has one. Otherwise he is
the sire of that year's young, or else any of the adult males at her holder. Where an adopted plan was in force,
the intent is known: only its females count, each with the male that it gave her.
"""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.breeding.chance import ChanceModel, Trials, fit, lifted
from pipeline.breeding.history import breeding_states, latest_before, years_between
from pipeline.breeding.inputs import HISTORY_YEARS, Holdings, LastPlan
from pipeline.breeding.needs import Ages
from pipeline.text import fold

_MOST_ANIMAL_YEARS = 50_000  # a large population needs only its last few years
_MOST_MALES = 5  # to stand for those at her holder
_FEW_INTERVALS = 5
_YEARS_IN_FORCE = 3  # of an adopted plan, unless a later one replaces it


def chance_model(animals: pd.DataFrame, holdings: Holdings, ages: dict[str, Ages], today: date) -> ChanceModel:
    years = int(np.clip(_MOST_ANIMAL_YEARS // len(holdings.living), 2, HISTORY_YEARS))
    starts = [pd.Timestamp(today) - pd.DateOffset(years=back) for back in range(1, years + 1)]
    trials = yearly_trials(animals, holdings, ages, starts)
    return lifted(fit(ChanceModel.by_default(ages, usual_interval(animals)), trials), trials)


def usual_interval(animals: pd.DataFrame) -> float:
    """The median years between a female's births, and at least 1. Young born within two months are one birth."""
    births = animals.dropna(subset=["dam_id", "birth_date"]).sort_values("birth_date")
    gaps = years_between(births.groupby("dam_id").birth_date.shift(), births.birth_date)
    gaps = gaps[gaps > 1 / 6]
    return max(float(gaps.median()), 1) if len(gaps) >= _FEW_INTERVALS else 1


def yearly_trials(
    animals: pd.DataFrame, holdings: Holdings, ages: dict[str, Ages], starts: list[pd.Timestamp], use_sire: bool = True
) -> Trials:
    """For the years that begin on these days. A forecast to be scored must not `use_sire`, who is known only later."""
    states = _states_on(starts, animals, holdings)
    youngest = states.sex.map({sex: own.youngest for sex, own in ages.items()}).astype(float)
    oldest = states.sex.map({sex: own.oldest for sex, own in ages.items()}).astype(float)
    is_adult = states.age_years.between(youngest, oldest) | states.age_years.isna()
    males = states[is_adult & (states.sex == "male")]
    females = states[is_adult & (states.sex == "female")]
    females = females.join(_outcomes(females, animals))
    females = females[females.mate_id.notna() | _keys(females, "place").isin(_keys(males, "place"))]
    females = _as_planned(females, holdings.earlier.adopted_before)

    known_male = np.where(females.mate_id.isna() & use_sire, females.sire_id, females.mate_id)
    known_male = np.where(females.planned_id.notna(), females.planned_id, known_male)
    positions = _keys(states, "animal_id").get_indexer(pd.MultiIndex.from_arrays([females.day, known_male]))
    known = pd.DataFrame({"dam": females.index, "sire": positions, "weight": 1.0})[positions >= 0]
    pairs = pd.concat([known, _with_males_at_hand(females[positions < 0], males)]).astype({"dam": int, "sire": int})

    dams = females.loc[pairs.dam]
    first_birth = holdings.places.groupby(holdings.places.location.map(fold)).first_birth.min()
    has_bred_there = pd.to_datetime(first_birth).reindex(dams.place).to_numpy() <= dams.day.to_numpy()
    return Trials(
        dams=dams,
        sires=states.loc[pairs.sire],
        is_established=dams.mate_id.to_numpy() == states.animal_id[pairs.sire].to_numpy(),
        is_untried=dams.holder.notna().to_numpy() & ~has_bred_there & first_birth.notna().any(),
        has_young=dams.has_young.to_numpy(bool),
        weight=pairs.weight.to_numpy(float),
        is_recommended=dams.planned_id.to_numpy() == states.animal_id[pairs.sire].to_numpy(),
    )


def _as_planned(females: pd.DataFrame, adopted: tuple[LastPlan, ...]) -> pd.DataFrame:
    """Adds planned_id, her male in the adopted plan then in force, and drops the females that such a plan left out."""
    planned_id = pd.Series(None, females.index, dtype=object)
    is_under_plan = pd.Series(False, females.index)
    for plan in adopted:  # a later one replaces an earlier
        start = pd.Timestamp(plan.day)
        is_in_force = (females.day >= start) & (females.day < start + pd.DateOffset(years=_YEARS_IN_FORCE))
        mates = dict(zip(plan.pairs.dam_id, plan.pairs.sire_id, strict=True))
        planned_id[is_in_force] = [mates.get(dam) for dam in females.animal_id[is_in_force]]
        is_under_plan |= is_in_force
    return females.assign(planned_id=planned_id)[~is_under_plan | planned_id.notna()]


def _states_on(days: list[pd.Timestamp], animals: pd.DataFrame, holdings: Holdings) -> pd.DataFrame:
    stays = holdings.stays.merge(animals[["animal_id", "sex", "birth_date"]]).astype({"sex": str})
    present = pd.concat(
        [stays[(stays.entry_date <= day) & ~(stays.exit_date <= day)].assign(day=day) for day in days],
        ignore_index=True,
    )
    holder = latest_before(present, holdings.residences, "since").holder
    spellings = {name: fold(name) for name in holder.dropna().unique()}
    present["holder"] = holder.map(spellings).astype(object)
    present["place"] = present.holder.where(present.holder.notna(), "")  # all of unknown location count as together
    present["age_years"] = years_between(present.birth_date, present.day)
    return breeding_states(present, animals)


def _outcomes(females: pd.DataFrame, animals: pd.DataFrame) -> pd.DataFrame:
    """Whether each had young in the population in the year that followed, and by which sire."""
    young = animals[animals.born_in_population.eq(True)].sort_values("animal_id")
    births = pd.DataFrame({"animal_id": young.dam_id, "sire_id": young.sire_id, "born": young.birth_date})
    last = latest_before(females.assign(day=females.day + pd.DateOffset(years=1)), births, "born")
    has_young = last.born > females.day
    return pd.DataFrame({"has_young": has_young, "sire_id": last.sire_id.where(has_young)})


def _with_males_at_hand(females: pd.DataFrame, males: pd.DataFrame) -> pd.DataFrame:
    """Each female with a few of the males at her holder, evenly spread over their ages, and weighted to sum to 1."""
    males = males.sort_values(["age_years", "animal_id"])
    groups = males.groupby(["day", "place"])
    count = groups.animal_id.transform("size")
    band = groups.cumcount() * _MOST_MALES // count
    bands = males.groupby([males.day, males.place, band])
    size = bands.animal_id.transform("size")
    middle = males.assign(sire=males.index, weight=size / count)[bands.cumcount() == size // 2]
    pairs = females[["day", "place"]].assign(dam=females.index).merge(middle[["day", "place", "sire", "weight"]])
    return pairs[["dam", "sire", "weight"]]


def _keys(states: pd.DataFrame, column: str) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(states[["day", column]])
