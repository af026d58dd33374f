"""A life table with no gaps, as λ and the matrices need it."""

from typing import NamedTuple

import numpy as np

from pipeline.demography import euler_lotka


class Schedule(NamedTuple):
    """Arrays by age class, and then by replicate if there are several.

    The last two matter only for a species that breeds in its first class; see fecundity.births_to_the_day. For any
    other, `flow_mx` is `mx` and `timing` is NaN.
    """

    px: np.ndarray
    mx: np.ndarray
    flow_mx: np.ndarray  # the mx that gives the class's true offspring, when its animals number M(x)
    timing: np.ndarray  # how far through the class those births fall on average, from 0 to 1

    def growth(self, method: str = "birth_flow") -> euler_lotka.Growth:
        """λ for one age class of time, R0 and generation time, by one of euler_lotka.METHODS."""
        if method != "birth_flow":
            return euler_lotka.growth(self.px, self.mx, method)
        if not self._has_timing:
            return euler_lotka.growth(self.px, self.flow_mx, method)
        return euler_lotka.timed_growth(self.px, self.flow_mx, self._timing_or_middle)

    def for_matrix(self) -> tuple[np.ndarray, np.ndarray]:
        """px, and an mx whose birth_flow matrix has this schedule's λ.

        The matrix puts half of a class's births at its start and half at its end, which discounts them by
        (1 + 1/λ) / 2. Their true discount is λ^−timing, so mx is multiplied by the ratio of the two.
        """
        if not self._has_timing:
            return self.px, self.flow_mx
        rate = self.growth().growth_rate
        rate = np.where(rate > 0, rate, 1)
        true_discount = rate**-self._timing_or_middle
        matrix_discount = (1 + 1 / rate) / 2
        return self.px, self.flow_mx * true_discount / matrix_discount

    def scaled(self, births: float = 1, hazard: float | np.ndarray = 1) -> Schedule:
        """With the birth rates and the death rates multiplied by these factors."""
        return Schedule(self.px**hazard, self.mx * births, self.flow_mx * births, self.timing)

    @property
    def _has_timing(self) -> bool:
        return not np.isnan(self.timing).all()

    @property
    def _timing_or_middle(self) -> np.ndarray:
        return np.nan_to_num(self.timing, nan=0.5)
