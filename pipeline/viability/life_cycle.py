"""The animals and rates that a simulation starts from: a studbook's, or a life history written by hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipeline.demography import euler_lotka

if TYPE_CHECKING:  # a model with no studbook starts faster without these
    import pandas as pd

    from pipeline.demography.drift import Drift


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
    drift: "Drift | None" = None  # of the level of breeding
    numbers: np.ndarray | None = None  # of each sex and age above, where there are no individuals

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
        return replace(self, px=px.T, mx=(pulses / np.where(lx > 0, lx, 1)).T, census="pre_breeding", ages=ages)
