"""The animals and rates that a simulation starts from: a studbook's, or a life history written by hand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pipeline.demography import euler_lotka
from pipeline.errors import CannotEstimate

if TYPE_CHECKING:  # a model with no studbook starts faster without these
    import pandas as pd

    from pipeline.demography.infants import Infants
    from pipeline.demography.levels import Levels


@dataclass(frozen=True)
class Breeders:
    """Which of a studbook's living animals may breed. The arrays have a value for each."""

    is_excluded: np.ndarray
    already_barren_share: float  # see pipeline/demography/exclusions.py
    sire_share: float  # of males that ever breed, as the record has it
    is_adult_male: np.ndarray
    is_recent_sire: np.ndarray

    def sire_chances(self, share: float) -> np.ndarray:
        """Each animal's chance, if it is male, of being among this share of breeders. Recent sires come first."""
        chances = np.full(len(self.is_excluded), share)
        adults = self.is_adult_male & ~self.is_excluded
        proven = adults & self.is_recent_sire
        unproven = adults & ~proven
        vacancies = share * adults.sum()
        chances[proven] = min(1, vacancies / max(1, proven.sum()))
        chances[unproven] = max(0, vacancies - proven.sum()) / max(1, unproven.sum())
        return chances


@dataclass(frozen=True)
class LifeCycle:
    px: np.ndarray  # (set, sex, age). Set 0 is the estimate, and any others are bootstrap replicates.
    mx: np.ndarray  # likewise
    census: str  # birth_flow; or for a yearly pulse, post_breeding or pre_breeding
    litter_sizes: np.ndarray  # the chances of 1, 2, … young
    sexes: np.ndarray  # of the living: 0 female, 1 male, −1 unknown
    ages: np.ndarray  # whole years, −1 unknown
    variances: dict[str, tuple[float, float]] = field(default_factory=dict)  # rate: (mean, variance)
    animals: pd.DataFrame | None = None  # the studbook, with `status` marking the living above
    births: np.ndarray | None = None  # which of `animals` the first-year survival was estimated from
    levels: Levels | None = None  # of births and deaths, year by year
    numbers: np.ndarray | None = None  # of each sex and age above, where there are no individuals
    infants: Infants | None = None
    breeders: Breeders | None = None

    @property
    def last_age(self) -> int:
        """The age that no animal outlives."""
        return self.px.shape[2] - 1

    @property
    def size(self) -> int:
        return len(self.sexes) if self.numbers is None else int(self.numbers.sum())

    @cached_property
    def pedigree(self) -> tuple[np.ndarray, np.ndarray]:
        """Each animal's parents by position, and the positions of the living. With no studbook, all are founders."""
        if self.animals is None:
            return np.full((len(self.sexes), 2), -1, np.int32), np.arange(len(self.sexes))
        from pipeline.genetics.pedigree import ancestry

        living = (self.animals.status == "living").to_numpy(bool)
        pedigree = ancestry(self.animals, living)
        return pedigree.parents, pedigree.positions(self.animals.animal_id[living])

    @cached_property
    def past_inbreeding(self) -> np.ndarray:
        """The inbreeding coefficient of each birth that first-year survival was estimated from."""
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
        excluded_share = float(potential @ self.breeders.is_excluded / potential.sum())
        return excluded_share * (1 - self.breeders.already_barren_share)

    def required_levels(self) -> Levels:
        if self.levels is None:
            raise CannotEstimate(
                "recent rates need a studbook that covers a whole calendar year, and a run by this version of studbook"
            )
        return self.levels

    def at_recent_survival(self, random: np.random.Generator) -> LifeCycle:
        """A copy with its hazards at their recent level. The estimate takes that level, and each replicate a draw."""
        levels = self.required_levels()
        exponents = np.empty((len(self.px), 1, self.px.shape[2]))
        for rate, ages in (("first_year_survival", slice(1)), ("later_survival", slice(1, None))):
            draws = levels.draw_recent(rate, len(self.px) - 1, random)
            exponents[:, 0, ages] = np.append(levels.recent(rate), draws)[:, None]
        return replace(self, px=self.px**exponents)

    def without_excluded(self) -> LifeCycle:
        """A copy for a simulation with no individuals, which cannot tell the excluded from the rest."""
        if self.breeders is None:
            return self
        kept = ~self.breeders.is_excluded
        return replace(self, sexes=self.sexes[kept], ages=self.ages[kept], animals=None, breeders=None)

    def before_breeding(self) -> LifeCycle:
        """A copy in which a birth flow has become a yearly pulse with the same λ, counted just before the births."""
        if self.census != "birth_flow":
            return self
        px = self.px.T  # by age first, as euler_lotka takes it
        return replace(
            self,
            px=np.concatenate([px, np.zeros_like(px[:1])]).T,
            mx=_mx_at_birthdays(px, self.mx.T).T,
            census="pre_breeding",
            ages=np.where(self.ages == 0, 1, self.ages),
            infants=None,
        )


def _mx_at_birthdays(px: np.ndarray, mx: np.ndarray) -> np.ndarray:
    """mx for a yearly pulse, with one more age. Half of each year's births go to the birthday at either end of it."""
    lx = euler_lotka.survivorship(px)
    births = mx * euler_lotka.midpoint_survivorship(px)  # for each newborn, in each year of age
    pulses = np.concatenate([np.zeros_like(births[:1]), births + euler_lotka.following(births)]) / 2
    # No animal is left to breed at the birthday after the last, so that half goes to the one before.
    too_late = np.where(lx > 0, 0, pulses)
    pulses = pulses - too_late + euler_lotka.following(too_late)
    # Nor can one breed on the day of its birth. Those births are shared among the later birthdays.
    pulses = pulses * euler_lotka.early_breeding(px[0], mx[0])
    pulses[0] = 0
    return pulses / np.where(lx > 0, lx, 1)
