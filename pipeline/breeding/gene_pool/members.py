"""The living as the pool sees them: where each is, who is excluded, how each has bred, and who may be paired."""

from collections import Counter
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.breeding.frames import rows_of, values_at
from pipeline.breeding.gene_pool import pool
from pipeline.breeding.gene_pool.founders import choose_founders
from pipeline.breeding.inputs import Demography, PlanInputs
from pipeline.breeding.keeper.assumptions import AssumedPedigree
from pipeline.breeding.pair_chance.ages import Ages
from pipeline.breeding.pair_chance.history import breeding_states, years_between
from pipeline.settings import Settings
from pipeline.settings.plan import PlanSettings
from pipeline.text.cells import fold

_DEPENDENT_SHARE = 0.5  # of the youngest age at which a female is paired
_LAST_PART = 0.25  # of a plan. An animal that comes of age only in this part is left to the next plan


def living_pool(
    animals: pd.DataFrame,
    assumed: AssumedPedigree,
    inputs: PlanInputs,
    demography: Demography,
    settings: Settings,
    today: date,
) -> pool.Pool:
    """The genetics of the living. `with_prospects` then adds what bears on pairing."""
    founding = choose_founders(assumed.with_choices(), settings.plan.founders)
    living = _living(assumed, inputs, today)
    random = np.random.default_rng(settings.seed)
    values = pool.reproductive_values(living, demography)
    assessed = pool.assess_pool(pool.living_pedigree(founding.animals), living, values, random)

    assessed.members["rank"] = _ranks(assessed.members, settings.plan.min_known_share)

    is_changed = assumed.applied or assumed.choices or founding.basis == "earliest"
    recorded_pedigree = pool.living_pedigree(animals) if is_changed else assessed.relationship.pedigree
    summary = assessed.summary
    summary["founder_basis"] = founding.basis
    summary["known_share_before"] = pool.descendants_known_share(recorded_pedigree, living.animal_id)
    if "gene_diversity" in summary:
        summary |= pool.diversity_to_come(
            now=summary["gene_diversity"],
            size=assessed.is_averaged.sum(),
            effective_ratio=summary["effective_ratio"],
            growth_rate=demography.female_growth("growth_rate"),
            generation_years=demography.female_growth("generation_years"),
            ceiling=settings.target_size or len(living),
        )
    return assessed


def _ranks(members: pd.DataFrame, min_known_share: float) -> pd.Series:
    """By mean kinship within each sex, from 1 for the lowest. NaN where too little of the ancestry is known."""
    is_ranked = members.known_share.to_numpy() >= min_known_share
    mean_kinship = np.where(is_ranked, members.mean_kinship.to_numpy().round(12), np.nan)
    return pd.Series(mean_kinship, members.index).groupby(members.sex.to_numpy()).rank(method="min")


def _living(assumed: AssumedPedigree, inputs: PlanInputs, today: date) -> pd.DataFrame:
    """A row for each living animal, with where it is and how it has bred."""
    animals = assumed.animals
    animal_rows = pd.Index(animals.animal_id).get_indexer(inputs.living.animal_id)
    living = inputs.living[animal_rows >= 0]
    own = animals.take(animal_rows[animal_rows >= 0])
    ids = living.animal_id.to_numpy(object)
    day = np.full(len(ids), today, "datetime64[us]")
    exclusions = {line.animal_id: line.reason for line in inputs.files.exclusions}
    young_of = Counter([*animals.dam_id, *animals.sire_id])
    offspring = np.array([young_of[animal] for animal in ids], np.int64)
    columns = {
        "animal_id": ids,
        "name": _as_assumed(ids, living["name"], assumed, "name"),
        "local_id": living.local_id.array,
        "holder": _in_one_spelling(_as_assumed(ids, living.holder, assumed, "location")),
        "sex": own.sex.to_numpy(object),
        "dam_id": own.dam_id.to_numpy(object),
        "birth_date": own.birth_date.to_numpy(),
        "day": day,
        "age_years": years_between(own.birth_date, day),
        "years_seen": years_between(living.first_seen, day),
        "offspring": offspring,
        "is_proven": offspring > 0,
        "is_excluded": np.array([animal in exclusions for animal in ids], bool),
        "exclusion": np.array([exclusions.get(animal) for animal in ids], object),
    }
    states = breeding_states(pd.DataFrame(columns), animals)
    states["has_mate"] = states.mate_id.notna() | states.animal_id.isin(states.mate_id)
    return states


def _as_assumed(ids: np.ndarray, recorded: pd.Series, assumed: AssumedPedigree, field: str) -> np.ndarray:
    """The recorded values of a field, but for those that assumptions.csv replaces."""
    stated = {line.animal_id: line.value or None for line in assumed.applied if line.field == field}
    return np.array([stated.get(animal, value) for animal, value in zip(ids, recorded, strict=True)], object)


def _in_one_spelling(holders: np.ndarray) -> np.ndarray:
    """Each holder's name as it is first spelled, or None where it is unknown."""
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(fold(name), name) if isinstance(name, str) else None for name in holders]
    return np.array(names, object)


def dependent_years(settings: PlanSettings, ages: dict[str, Ages]) -> float:
    """The age up to which young stay with their dam."""
    if settings.dependent_years is not None:
        return settings.dependent_years
    return round(_DEPENDENT_SHARE * ages["female"].youngest, 1)


def with_prospects(
    members: pd.DataFrame, holders: pd.DataFrame, ages: dict[str, Ages], settings: PlanSettings
) -> pd.DataFrame:
    """Adds who may be paired, from when, and who cannot travel yet."""
    age = members.age_years.to_numpy()
    youngest = _age_limit(members, ages, "youngest")
    years_to_age = youngest - age  # NaN, and so never too young, where the age or the sex is unknown
    is_in_pool = ~members.is_excluded.to_numpy()
    other_reason = np.array(
        [_why_no_candidate(animal, ages, settings.min_known_share) for animal in rows_of(members)], object
    )
    # The objective `diversity` pairs every animal that is of age today.
    reason_today = np.where(is_in_pool & (years_to_age > 0), "too young", other_reason)
    if settings.objective == "diversity":
        reason = reason_today
    else:
        is_too_young = years_to_age > (1 - _LAST_PART) * settings.years
        reason = np.where(is_in_pool & is_too_young, "too young", other_reason)
        is_at_release_site = members.holder.isin(holders.holder[holders.is_release_site]).to_numpy()
        reason[pd.isna(reason) & is_at_release_site] = "at a release site"

    dam_rows = pd.Index(members.animal_id).get_indexer(members.dam_id)
    dependent_until = _dependent_until(members, dam_rows, dependent_years(settings, ages))
    return members.assign(
        reason=reason,
        is_candidate=pd.isna(reason),
        is_candidate_today=pd.isna(reason_today),
        is_past_record=age > _age_limit(members, ages, "oldest_parent"),
        is_old=age > _age_limit(members, ages, "old"),
        of_age_from=_day_at_age(members, np.where(years_to_age > 0, youngest, np.nan)),
        dependent_until=dependent_until,
        nursing_until=_nursing_until(dependent_until, dam_rows),
    )


def _age_limit(members: pd.DataFrame, ages: dict[str, Ages], name: str) -> np.ndarray:
    """For each member, the age of this name among its sex's `Ages`. NaN if its sex is unknown."""
    by_sex = {sex: getattr(own, name) for sex, own in ages.items()}
    return np.array([by_sex.get(sex, np.nan) for sex in members.sex], float)


def _why_no_candidate(animal: Any, ages: dict[str, Ages], min_known_share: float) -> str | None:
    """Any reason but youth, or None. `animal` is a row of the pool, with the `years_seen` since its first event."""
    if animal.is_excluded:
        return f"excluded: {animal.exclusion}" if animal.exclusion else "excluded"
    if animal.sex not in ages:
        return "sex unknown"
    own = ages[animal.sex]
    if animal.age_years > own.oldest or animal.years_seen > own.oldest:
        return "past breeding age"
    is_surely_adult = animal.is_proven or animal.is_founder or animal.years_seen >= own.youngest
    if np.isnan(animal.age_years) and not is_surely_adult:
        return "age unknown"
    if animal.known_share < min_known_share:
        return "too little of its ancestry is known" if animal.known_share else "ancestry unknown"
    return None


def _dependent_until(members: pd.DataFrame, dam_rows: np.ndarray, years: float) -> np.ndarray:
    """The day on which each reaches this age. NaT if it has, or if its dam is not living or is known to be away."""
    holder = members.holder.to_numpy()
    dam_holder = values_at(holder, dam_rows)
    is_with_dam = (dam_rows >= 0) & ((dam_holder == holder) | pd.isna(dam_holder) | pd.isna(holder))
    is_dependent = is_with_dam & (members.age_years.to_numpy() < years)
    return _day_at_age(members, np.where(is_dependent, years, np.nan))


def _nursing_until(dependent_until: np.ndarray, dam_rows: np.ndarray) -> np.ndarray:
    """For each dam, the last day on which any of her young depends on her. NaT for all others."""
    nursing_until = np.full_like(dependent_until, np.datetime64("NaT", "D"))
    has_dam = dam_rows >= 0
    np.fmax.at(nursing_until, dam_rows[has_dam], dependent_until[has_dam])
    return nursing_until


def _day_at_age(members: pd.DataFrame, age_years: np.ndarray) -> np.ndarray:
    """NaT where the age is NaN."""
    return members.birth_date.to_numpy() + np.ceil(age_years * YEAR_DAYS).astype("timedelta64[D]")
