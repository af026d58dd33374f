"""The living as the pool sees them: where each is, who is excluded, how each has bred, and who may be paired."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipeline import YEAR_DAYS
from pipeline.breeding import pool
from pipeline.breeding.assumptions import ROLES, Overlay
from pipeline.breeding.founders import choose_founders
from pipeline.breeding.history import breeding_states, years_between
from pipeline.breeding.inputs import Demography, Holdings
from pipeline.breeding.needs import Ages
from pipeline.plan_settings import PlanSettings
from pipeline.settings import Settings
from pipeline.text import fold

_DEPENDENT_SHARE = 0.5  # of the youngest age at which a female is paired
_LAST_PART = 0.25  # of a plan. An animal that comes of age only in this part is left to the next plan


def living_pool(
    animals: pd.DataFrame,
    assumed: Overlay,
    holdings: Holdings,
    demography: Demography,
    settings: Settings,
    today: date,
) -> pool.Pool:
    """The genetics of the living. `with_prospects` then adds what bears on pairing."""
    founding = choose_founders(assumed.with_choices(), settings.plan.founders)
    living = _living(assumed, holdings, today)
    random = np.random.default_rng(settings.seed)
    values = pool.reproductive_values(living, demography)
    genes = pool.assess_pool(pool.living_pedigree(founding.animals), living, values, random)

    members, summary = genes.members, genes.summary
    ranked = members.mean_kinship.round(12).where(members.known_share >= settings.plan.min_known_share)
    members["rank"] = ranked.groupby(members.sex).rank(method="min")
    is_changed = assumed.applied or assumed.choices or founding.basis == "earliest"
    pedigree = pool.living_pedigree(animals) if is_changed else genes.relationship.pedigree
    summary["founder_basis"] = founding.basis
    summary["known_share_before"] = pool.descendants_known_share(pedigree, living.animal_id)
    if "gene_diversity" in summary:
        summary |= pool.diversity_to_come(
            summary["gene_diversity"],
            len(genes.averaged),
            summary["effective_ratio"],
            demography.female_growth("growth_rate"),
            demography.female_growth("generation_years"),
            settings.target_size or len(living),
        )
    return genes


def _living(assumed: Overlay, holdings: Holdings, today: date) -> pd.DataFrame:
    animals = assumed.animals
    living = holdings.living.merge(animals[["animal_id", "sex", "birth_date", "dam_id"]]).astype({"sex": str})
    for field, column in (("location", "holder"), ("name", "name")):
        stated = {line.animal_id: line.value or None for line in assumed.applied if line.field == field}
        living[column] = living[column].astype(object).mask(living.animal_id.isin(stated), living.animal_id.map(stated))
    # One holder may be spelled in several ways.
    living["holder"] = living.holder.groupby(living.holder.map(fold, na_action="ignore")).transform("first")
    living["holder"] = living.holder.astype(object).where(living.holder.notna(), None)
    excluded = {line.animal_id: line.reason for line in holdings.files.exclusions}
    young = pd.concat([animals[f"{role}_id"].astype(object) for role in ROLES]).value_counts()
    living["offspring"] = young.reindex(living.animal_id, fill_value=0).to_numpy()
    living = breeding_states(living.assign(day=pd.Timestamp(today)), animals)
    return living.assign(
        age_years=years_between(living.birth_date, living.day),
        years_seen=years_between(living.first_seen, living.day),
        is_excluded=living.animal_id.isin(excluded),
        exclusion=living.animal_id.map(excluded),
        has_mate=living.mate_id.notna() | living.animal_id.isin(living.mate_id),
        is_proven=living.offspring > 0,
    )


def dependent_years(settings: PlanSettings, ages: dict[str, Ages]) -> float:
    """The age up to which young stay with their dam."""
    if settings.dependent_years is not None:
        return settings.dependent_years
    return round(_DEPENDENT_SHARE * ages["female"].youngest, 1)


def with_prospects(
    members: pd.DataFrame, holders: pd.DataFrame, ages: dict[str, Ages], settings: PlanSettings
) -> pd.DataFrame:
    """Adds who may be paired, from when, and who cannot travel yet."""
    youngest = members.sex.map({sex: own.youngest for sex, own in ages.items()}).astype(float)
    oldest_parent = members.sex.map({sex: own.oldest_parent for sex, own in ages.items()}).astype(float)
    reason = pd.Series(
        [_why_no_candidate(animal, ages, settings.min_known_share) for animal in members.itertuples()],
        members.index,
        dtype=object,
    )
    years_to_age = (youngest - members.age_years).clip(lower=0).fillna(0)
    is_young = years_to_age > 0
    # The objective `diversity` pairs every animal that is of age today.
    reason_today = reason.mask(is_young & ~members.is_excluded, "too young")
    if settings.objective == "diversity":
        reason = reason_today
    else:
        is_too_young = years_to_age > (1 - _LAST_PART) * settings.years
        reason = reason.mask(is_too_young & ~members.is_excluded, "too young")
        is_at_release_site = members.holder.isin(holders.holder[holders.is_release_site])
        reason = reason.mask(reason.isna() & is_at_release_site, "at a release site")

    dependent_until = _dependent_until(members, dependent_years(settings, ages))
    nursing_until = dependent_until.groupby(members.dam_id).max().reindex(members.animal_id)
    return members.assign(
        reason=reason,
        is_candidate=reason.isna(),
        is_candidate_today=reason_today.isna(),
        is_past_record=members.age_years > oldest_parent,
        is_old=members.age_years > members.sex.map({sex: own.old for sex, own in ages.items()}).astype(float),
        of_age_from=_birthday(members, youngest).where(is_young),
        dependent_until=dependent_until,
        nursing_until=nursing_until.to_numpy(),
    )


def _why_no_candidate(animal: Any, ages: dict[str, Ages], min_known_share: float) -> str | None:
    """Apart from youth. `animal` is a row of the pool, with the `years_seen` since its first event."""
    if animal.is_excluded:
        return f"excluded: {animal.exclusion}" if animal.exclusion else "excluded"
    if animal.sex not in ages:
        return "sex unknown"
    own = ages[animal.sex]
    if animal.age_years > own.oldest or animal.years_seen > own.oldest:
        return "past breeding age"
    if np.isnan(animal.age_years) and not (animal.is_proven or animal.is_founder or animal.years_seen >= own.youngest):
        return "age unknown"
    if animal.known_share < min_known_share:
        return "too little of its ancestry is known" if animal.known_share else "ancestry unknown"
    return None


def _dependent_until(members: pd.DataFrame, years: float) -> pd.Series:
    """NaT unless it is under that age, and its dam is living and not known to be elsewhere."""
    dam_holder = members.dam_id.map(members.set_index("animal_id").holder)
    is_with_dam = members.dam_id.isin(members.animal_id) & (
        (dam_holder == members.holder) | dam_holder.isna() | members.holder.isna()
    )
    return _birthday(members, pd.Series(years, members.index)).where(is_with_dam & (members.age_years < years))


def _birthday(members: pd.DataFrame, age_years: pd.Series) -> pd.Series:
    return members.birth_date + pd.to_timedelta(np.ceil(age_years * YEAR_DAYS), unit="D")
