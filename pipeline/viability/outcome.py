"""What came of the runs, and its figures by year."""

from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.viability.kernel.layout import AFTER_MOVES, BEFORE_MOVES, NONE, Results
from pipeline.viability.scenario import Scenario

Columns = dict[str, np.ndarray]
_SIZE_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True)
class Outcome:
    """The arrays are by run and year, unless they say otherwise."""

    sizes: np.ndarray
    extinction_years: np.ndarray  # (run): when it ended in extinction, or −1
    diversity: np.ndarray | None = None  # gene diversity; NaN where no animal is left
    inbreeding: np.ndarray | None = None  # the mean F of the living, likewise
    adult_females: np.ndarray | None = None
    is_extinct_for_now: np.ndarray | None = None  # in a run that goes on, and so may recover
    counts_extinct_diversity: bool = False  # whether extinct runs count in the mean gene diversity
    growth_rate: float = np.nan  # stochastic λ for a year, before any moves
    growth_rate_after_moves: float = np.nan
    linked: dict[str, Outcome] = field(default_factory=dict)

    @staticmethod
    def of(results: Results, scenario: Scenario) -> Outcome:
        has_columns_of_its_own = len(scenario.linked) > 1
        linked = {
            name: _column(results, scenario, number if has_columns_of_its_own else 0)
            for number, name in enumerate(scenario.linked, 1)
        }
        last_measured = AFTER_MOVES if results.growth_years[:, AFTER_MOVES].any() else BEFORE_MOVES
        return replace(
            _column(results, scenario, 0),
            growth_rate=_growth_rate(results, BEFORE_MOVES, scenario.steps_per_year),
            growth_rate_after_moves=_growth_rate(results, last_measured, scenario.steps_per_year),
            linked=linked,
        )

    @property
    def has_ended(self) -> np.ndarray:
        years = self.extinction_years[:, None]
        return (years >= 0) & (years <= np.arange(self.sizes.shape[1]))

    @property
    def is_extinct(self) -> np.ndarray:
        return self.has_ended if self.is_extinct_for_now is None else self.has_ended | self.is_extinct_for_now


def _column(results: Results, scenario: Scenario, column: int) -> Outcome:
    """The total's outcome, or one population's, at whole years."""
    steps = scenario.steps_per_year
    yearly = np.s_[:, ::steps, column]
    has_genes = results.diversity.size > 0
    return Outcome(
        sizes=results.sizes[yearly],
        extinction_years=np.where(results.end_year == NONE, -1, np.ceil(results.end_year / steps)).astype(int),
        diversity=results.diversity[yearly] if has_genes else None,
        inbreeding=results.inbreeding[yearly] if has_genes else None,
        adult_females=results.adult_females[yearly],
        is_extinct_for_now=results.lacks_a_sex[yearly] | (results.sizes[yearly] < (scenario.extinct_below or 0)),
        counts_extinct_diversity=scenario.diversity_of_extinct,
    )


def _growth_rate(results: Results, moment: int, steps_per_year: int) -> float:
    """The geometric mean of yearly growth, over all the years of all runs. It is NaN if no year could be measured."""
    steps = results.growth_years[:, moment].sum()
    return np.exp(steps_per_year * results.log_growth[:, moment].sum() / steps) if steps else np.nan


def by_year(outcome: Outcome, quasi_extinction_size: float) -> Columns:
    """Sizes, chances and genetic means for each year from 0. A run that has ended counts as 0 animals."""
    has_ended = outcome.has_ended
    has_ended[:, 0] = False  # year 0 shows the animals that there are, even if they are of one sex
    sizes = np.where(has_ended, 0, outcome.sizes)
    is_extinct = outcome.is_extinct
    has_been_small = np.logical_or.accumulate(sizes < quasi_extinction_size, axis=1)
    percentiles = np.percentile(sizes, _SIZE_PERCENTILES, axis=0)
    table = {
        "year": np.arange(sizes.shape[1]),
        "mean_size": sizes.mean(axis=0),
        **_probability("extinction", is_extinct),
        **_probability("quasi_extinction", is_extinct | has_been_small),
        **{f"size_p{percent:02}": row for percent, row in zip(_SIZE_PERCENTILES, percentiles, strict=True)},
    }
    if outcome.diversity is not None:
        if outcome.counts_extinct_diversity:
            table["gene_diversity"] = np.nansum(outcome.diversity, axis=0, dtype=float) / len(sizes)
        else:
            table["gene_diversity"] = _mean_of_extant(outcome.diversity, is_extinct)
    if outcome.inbreeding is not None:
        table["mean_inbreeding"] = _mean_of_extant(outcome.inbreeding, is_extinct)
    if outcome.adult_females is not None:
        table["mean_adult_females"] = outcome.adult_females.sum(axis=0, dtype=float, where=~has_ended) / len(sizes)
    return table


def _probability(name: str, happened: np.ndarray) -> Columns:
    share = happened.mean(axis=0)
    return {f"{name}_probability": share, f"{name}_std_error": np.sqrt(share * (1 - share) / len(happened))}


def _mean_of_extant(values: np.ndarray, is_extinct: np.ndarray) -> np.ndarray:
    """By year, over the runs that are not extinct. It is NaN where all are."""
    counted = ~is_extinct & ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return values.sum(axis=0, dtype=float, where=counted) / counted.sum(axis=0)


def sweep_point(outcome: Outcome) -> dict[str, float]:
    """The figures that a sweep shows for one value, at the last year."""
    table = by_year(outcome, 0)
    return {name: float(table[name][-1]) for name in ("extinction_probability", "extinction_std_error", "mean_size")}
