"""The animals and rates that a simulation starts from: a studbook's, or a life history written by hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipeline.demography import euler_lotka

if TYPE_CHECKING:  # a model with no studbook starts faster without these
    import pandas as pd

    from pipeline.demography.infants import Infants
    from pipeline.demography.levels import Levels
    from pipeline.viability.breeders import Breeders


@dataclass(frozen=True)
class LifeCycle:
    px: np.ndarray  # (set, sex, age). Set 0 is the estimate, and any others are bootstrap replicates.
    mx: np.ndarray  # likewise
    census: str  # birth_flow; or for a yearly pulse, post_breeding or pre_breeding
    litter_sizes: np.ndarray  # the chances of 1, 2, … young
    sexes: np.ndarray  # of the living: 0 female, 1 male, −1 unknown
    ages: np.ndarray  # whole years, −1 unknown
    variances: dict[str, tuple[float, float]] = field(default_factory=dict)  # rate: (mean, variance)
    animals: "pd.DataFrame | None" = None  # the studbook, with `status` marking the living above
    births: np.ndarray | None = None  # which of `animals` the first-year survival was estimated from
    levels: "Levels | None" = None  # of births and deaths, year by year
    numbers: np.ndarray | None = None  # of each sex and age above, where there are no individuals
    infants: "Infants | None" = None
    breeders: "Breeders | None" = None

    @property
    def size(self) -> int:
        return len(self.sexes) if self.numbers is None else int(self.numbers.sum())

    @cached_property
    def pedigree(self) -> tuple[np.ndarray, np.ndarray]:
        """Parents by position, and the living's positions. With no studbook the living are unrelated."""
        if self.animals is None:
            return np.full((len(self.sexes), 2), -1, np.int32), np.arange(len(self.sexes))
        from pipeline.genetics.pedigree import ancestry

        living = (self.animals.status == "living").to_numpy(bool)
        pedigree = ancestry(self.animals, living)
        return pedigree.parents, pedigree.positions(self.animals.animal_id[living])

    @cached_property
    def past_inbreeding(self) -> np.ndarray:
        if self.animals is None or self.births is None or not self.births.any():
            return np.zeros(1)
        from pipeline.genetics.kinship import inbreeding
        from pipeline.genetics.pedigree import ancestry

        pedigree = ancestry(self.animals, self.births)
        return inbreeding(pedigree)[pedigree.positions(self.animals.animal_id[self.births])]

    @property
    def births_lost_share(self) -> float:
        """Of the young that the living females could still have, the share that their exclusions take away."""
        if self.breeders is None:
            return 0
        young_to_come = np.cumsum(self.mx[0, 0, ::-1])[::-1]
        potential = young_to_come[self.ages.clip(0, len(young_to_come) - 1)] * (self.sexes == 0)
        if not potential.any():
            return 0
        return float(potential @ self.breeders.is_excluded / potential.sum()) * (1 - self.breeders.already_barren_share)

    def at_recent_survival(self, random: np.random.Generator) -> "LifeCycle":
        """Hazards at their recent level. The estimate takes the level itself, and each replicate a draw of it."""
        assert self.levels
        exponents = np.empty((len(self.px), 1, self.px.shape[2]))
        for rate, ages in (("first_year_survival", slice(1)), ("later_survival", slice(1, None))):
            draws = self.levels.draw_recent(rate, len(self.px) - 1, random)
            exponents[:, 0, ages] = np.append(self.levels.recent(rate), draws)[:, None]
        return replace(self, px=self.px**exponents)

    def without_excluded(self) -> "LifeCycle":
        """For a simulation with no individuals, which cannot tell the excluded from the rest."""
        if self.breeders is None:
            return self
        kept = ~self.breeders.is_excluded
        return replace(self, sexes=self.sexes[kept], ages=self.ages[kept], animals=None, breeders=None)

    def before_breeding(self) -> "LifeCycle":
        """A birth flow as a yearly pulse with the same λ: each year's births go half to the birthday at either end."""
        if self.census != "birth_flow":
            return self
        px, mx = self.px.T, self.mx.T
        lx, maternity = euler_lotka.survivorship(px), mx * euler_lotka.midpoint_survivorship(px)
        pulses = np.concatenate([0 * maternity[:1], maternity + euler_lotka.following(maternity)]) / 2
        # None is left to breed at the birthday after the last, so that half goes to the one before.
        unborne = np.where(lx > 0, 0, pulses)
        pulses = (pulses - unborne + euler_lotka.following(unborne)) * euler_lotka.early_breeding(px[0], mx[0])
        pulses[0] = 0
        px = np.concatenate([px, 0 * px[:1]])
        ages = np.where(self.ages == 0, 1, self.ages)
        mx = pulses / np.where(lx > 0, lx, 1)
        return replace(self, px=px.T, mx=mx.T, census="pre_breeding", ages=ages, infants=None)
