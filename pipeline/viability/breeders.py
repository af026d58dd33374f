"""Which of a studbook's living animals may breed."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Breeders:
    """The arrays have a value for each living animal."""

    is_excluded: np.ndarray
    already_barren_share: float  # see pipeline/demography/exclusions.py
    sire_share: float  # of males that ever breed, as the record has it
    is_adult_male: np.ndarray
    is_recent_sire: np.ndarray

    def sire_chances(self, share: float) -> np.ndarray:
        """Each animal's chance, if male, of being among this share of breeders. Recent sires have the first claim."""
        chances = np.full(len(self.is_excluded), share)
        adults = self.is_adult_male & ~self.is_excluded
        proven = adults & self.is_recent_sire
        unproven = adults & ~proven
        places = share * adults.sum()
        chances[proven] = min(1, places / max(1, proven.sum()))
        chances[unproven] = max(0, places - proven.sum()) / max(1, unproven.sum())
        return chances
