"""The genetics of the breeding pool: the living, less the excluded, with unknown ancestry left out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.breeding.assumptions import ROLES
from pipeline.breeding.inputs import Demography
from pipeline.genetics.gene_drop import drop_genes
from pipeline.genetics.pedigree import Pedigree, ancestry
from pipeline.genetics.relationship import Relationship, contributions, ratio, traced_share

_GOAL, _HORIZON_YEARS = 0.9, 1000


@dataclass(frozen=True)
class Pool:
    members: pd.DataFrame  # breeding_pool, with each animal's `position` in the pedigree
    founders: pd.DataFrame  # pool_founder
    summary: dict[str, Any]  # pool_summary
    relationship: Relationship
    recorded: Relationship  # with unknown parents as founders

    @property
    def pedigree(self) -> pd.DataFrame:
        """The table pool_pedigree."""
        pedigree = self.relationship.pedigree
        rows: dict[str, Any] = {
            "position": range(len(pedigree.ids)),
            "animal_id": pd.Series(pedigree.ids).mask(pedigree.is_choice, None),
        }
        for side, name in enumerate(("first", "second")):
            rows[f"{name}_parent"] = pd.Series(pedigree.parents[:, side], dtype="Int32").replace(-1, pd.NA)
            rows[f"{name}_weight"] = pedigree.weights[:, side]
        return pd.DataFrame(rows).assign(
            known_share=self.relationship.known,
            added_kinship=self.relationship.added,
            added_recorded_kinship=self.recorded.added,
        )

    def inbreeding_of_young(self, sires: pd.Series, dams: pd.Series) -> np.ndarray:
        """For each pair: with unknown ancestry left out or with unknown parents as founders, whichever gives more."""
        pedigree = self.relationship.pedigree
        pairs = np.column_stack([pedigree.positions(dams), pedigree.positions(sires)])
        return np.maximum(self.relationship.of_pairs(pairs), self.recorded.of_pairs(pairs))

    @property
    def averaged(self) -> pd.DataFrame:
        return self.members[~self.members.is_excluded & ~self.members.is_founder]


def living_pedigree(animals: pd.DataFrame) -> Pedigree:
    return ancestry(animals, (animals.status == "living").to_numpy(bool))


def descendants_known_share(pedigree: Pedigree, living: pd.Series) -> float:
    positions = pedigree.positions(living)
    return pd.Series(traced_share(pedigree)[positions][~_is_founder(pedigree)[positions]]).mean()


def _is_founder(pedigree: Pedigree) -> np.ndarray:
    return ((pedigree.parents < 0) & pedigree.is_wild).all(axis=1)


def assess_pool(
    pedigree: Pedigree, living: pd.DataFrame, reproductive_values: np.ndarray, random: np.random.Generator
) -> Pool:
    """`living` has animal_id, sex, is_excluded and is_proven."""
    relationship, at = Relationship(pedigree), pedigree.positions(living.animal_id)
    is_pooled, is_founder = ~living.is_excluded.to_numpy(), _is_founder(pedigree)[at]
    is_averaged, known = is_pooled & ~is_founder, relationship.known[at]
    weights = np.bincount(at, is_averaged, len(pedigree.ids))
    values = np.bincount(at, is_averaged * reproductive_values, len(pedigree.ids))
    drop = drop_genes(pedigree, at[is_pooled], random)
    members = living.assign(
        position=at,
        is_founder=is_founder,
        known_share=known,
        certain_share=traced_share(pedigree, is_certain=True)[at],
        inbreeding=np.where(known > 0, relationship.inbreeding[at], np.nan),
        mean_kinship=np.where(is_pooled, relationship.mean_kinship(weights)[at], np.nan),
        kinship_value=np.where(is_pooled, relationship.mean_kinship(values)[at], np.nan),
        genome_uniqueness=pd.Series(drop.uniqueness, living.index[is_pooled]),
    )

    wild_share = (pedigree.weights * ((pedigree.parents < 0) & pedigree.is_wild)).sum(axis=1)
    founders = pd.DataFrame(
        {
            "animal_id": [name.strip("\t").split("\t")[0] for name in pedigree.ids],  # a choice goes by its animal
            "is_living": np.bincount(at, is_pooled & is_founder, len(pedigree.ids)) > 0,
            "share": ratio(contributions(pedigree, weights) * wild_share, known @ is_averaged, 0),
            "retention": drop.retention,
        }
    ).query("is_living or share > 0")

    averaged, total = members[is_averaged], known @ is_averaged
    proven = [(members.is_proven & is_pooled & (members.sex == sex)).sum() for sex in ROLES.values()]
    effective = 4 * proven[0] * proven[1] / sum(proven) if all(proven) else np.nan
    surviving = founders.retention.sum()
    summary = {
        "animals": is_pooled.sum(),
        "excluded": (~is_pooled).sum(),
        "living_founders": (is_pooled & is_founder).sum(),
        "founders": (founders.share > 0).sum(),
        "known_share": averaged.known_share.mean(),
        "certain_share": averaged.certain_share.mean(),
        "effective_size": effective,
        "effective_ratio": effective / len(averaged) if len(averaged) else np.nan,
    }
    if surviving:
        summary["founder_genomes_surviving"], summary["gene_drops"] = surviving, drop.drops
        summary["potential_gene_diversity"] = max(1 - 1 / (2 * surviving), 0)
    if total:
        kinship = (averaged.known_share * averaged.mean_kinship).sum() / total
        summary |= {
            "mean_inbreeding": (averaged.known_share * averaged.inbreeding).sum() / total,
            "mean_kinship": kinship,
            "gene_diversity": 1 - kinship,
            # Retention counts whole genomes, and so falls short where little of them is known.
            "potential_gene_diversity": max(summary.get("potential_gene_diversity", 0), 1 - kinship),
            "founder_genome_equivalents": 1 / (2 * kinship),
        }
    elif not is_pooled.any():
        summary["reason"] = "every living animal is excluded"
    elif len(averaged):
        summary["reason"] = "none of the pool's ancestry is traced to a founder"
    else:
        summary["reason"] = "the pool holds only founders, which the averages leave out"
    is_whole = (relationship.known == 1).all()
    return Pool(members, founders, summary, relationship, relationship if is_whole else Relationship.hopeful(pedigree))


def reproductive_values(living: pd.DataFrame, demography: Demography) -> np.ndarray:
    """By sex and age. The unsexed take the mean of the sexes, and those of unknown age the mean of the rest."""
    by_sex = {}
    for sex in ROLES.values():
        table = demography.ages(sex, "reproductive_value")
        classes = np.searchsorted(table.index, living.age_years, side="right")
        values = np.append(np.nan, table.fillna(0) if table.notna().any() else table)[classes]
        by_sex[sex] = np.where(living.age_years.notna(), values, np.nan)
    both = pd.DataFrame(by_sex).mean(axis=1)
    own = pd.Series(np.select([(living.sex == sex).to_numpy() for sex in by_sex], list(by_sex.values()), np.nan))
    own = own.fillna(both)
    return own.fillna(own.mean()).fillna(0).to_numpy()


def diversity_to_come(
    now: float, size: int, effective_ratio: float, growth_rate: float, generation_years: float, ceiling: int
) -> dict[str, Any]:
    """Drift takes 1 / 2Ne each generation, while the population grows or shrinks towards its ceiling."""
    if np.isnan(effective_ratio):
        return {"reason": "Ne needs a proven breeder of each sex in the pool, and the years to 90% need Ne"}
    if np.isnan(growth_rate * generation_years):
        return {"reason": "the years to 90% need λ and the generation time, which cannot be estimated"}
    sizes = [float(size)]
    while len(sizes) < _HORIZON_YEARS:
        sizes.append(min(ceiling, growth_rate * sizes[-1]))
    kept = (1 - 1 / np.maximum(2 * effective_ratio * np.array(sizes), 1)) ** (1 / generation_years)
    path = now * np.cumprod(np.append(1, kept))
    years = int((path < _GOAL).argmax()) if path[-1] < _GOAL else np.nan
    return {"years_to_90_percent": years, "gene_diversity_in_100_years": path[100]}
