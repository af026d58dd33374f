"""Run a plan many times on all cores, and tabulate the outcome."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
import pandas as pd

from pipeline.errors import CannotEstimate
from pipeline.matrix.eigen import dominant_eigenvalue
from pipeline.viability.genome import WORDS
from pipeline.viability.kernel import Plan, simulate_runs
from pipeline.viability.life_cycle import LifeCycle
from pipeline.viability.planning import make_plan
from pipeline.viability.scenario import Scenario

MEMORY_LIMIT_BYTES = 2_000_000_000
_BATCH_ANIMAL_YEARS = 4_000_000  # a fraction of a second, so that Ctrl-C is prompt

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Outcome:
    sizes: np.ndarray  # (run, year)
    extinction_years: np.ndarray  # (run); −1 where it survived
    diversity: np.ndarray | None = None  # (run, year); NaN after extinction
    growth_rate: float = np.nan

    @property
    def is_extinct(self) -> np.ndarray:
        return (self.extinction_years[:, None] >= 0) & (
            self.extinction_years[:, None] <= np.arange(self.sizes.shape[1])
        )


def require_memory(runs: int, years: int, working_bytes: float = 0) -> None:
    # The results, and the copies made in summarising them.
    if (needed := 40 * runs * (years + 1) + working_bytes) > MEMORY_LIMIT_BYTES:
        raise CannotEstimate(
            f"{runs:,} runs of {years:,} years need about {needed / 1e9:,.1f} GB at this size, past the memory limit "
            f"of {MEMORY_LIMIT_BYTES / 1e9:g} GB; ask for fewer runs or years, or a lower ceiling"
        )


def simulate(cycle: LifeCycle, scenario: Scenario, progress: Progress | None = None) -> Outcome:
    require_memory(scenario.runs, scenario.years)
    return run_plan(make_plan(cycle, scenario), scenario.runs, scenario.seed, progress)


def run_plan(plan: Plan, runs: int, seed: int, progress: Progress | None = None, threads: int | None = None) -> Outcome:
    """Each run has its own seed, so the result is the same on any number of threads."""
    # Far more than it is likely to reach, so that a ceiling set out of the way costs nothing.
    start = len(plan.sexes) + plan.moves[:, 3].clip(min=0).sum()
    reach = 10 * start * np.exp(min(50, plan.years * np.log(max(1, mean_growth_rate(plan)) + 0.03)))
    animals = max(int(min(plan.ceiling, reach)), len(plan.sexes), 1)
    # Room for twice the animals and their largest litters, held twice over while it is enlarged.
    rows = 3 * animals * (1 + len(plan.litter_size_cdf) * plan.litters[:, 1].mean(axis=0).max())
    thread_bytes = rows * (12 + 16 * WORDS * (plan.alleles > 0)) + 16 * WORDS * len(plan.pedigree)
    require_memory(runs, plan.years, thread_bytes)
    spare_threads = (MEMORY_LIMIT_BYTES - 40 * runs * (plan.years + 1)) // thread_bytes
    threads = threads or int(min(numba.config.NUMBA_NUM_THREADS, spare_threads))  # type: ignore[attr-defined]

    seeds = np.random.SeedSequence(seed).generate_state(runs, np.uint64)
    sizes, ends = np.zeros((runs, plan.years + 1), np.int32), np.empty((runs, 3))
    diversity = np.full(sizes.shape, np.nan, np.float32)
    batch = max(1, min(_BATCH_ANIMAL_YEARS // (animals * plan.years), runs // (4 * threads)))

    def work(first: int) -> int:
        part = slice(first, first + batch)
        simulate_runs(plan, first, seeds[part], sizes[part], diversity[part], ends[part])
        return len(seeds[part])

    progress = progress or (lambda _: None)
    progress(work(0))  # on this thread, where Ctrl-C can stop any compiling
    pool = ThreadPoolExecutor(threads)
    try:
        for done in pool.map(work, range(batch, runs, batch)):
            progress(done)
    finally:
        pool.shutdown(cancel_futures=True)
    growth = np.exp(ends[:, 1].sum() / ends[:, 2].sum()) if ends[:, 2].any() else np.nan
    return Outcome(sizes, ends[:, 0].astype(int), diversity if plan.alleles else None, growth)


def by_year(outcome: Outcome, quasi_extinction_size: float) -> pd.DataFrame:
    extinct = outcome.is_extinct
    sizes = np.where(extinct, 0, outcome.sizes)
    sizes[:, 0] = outcome.sizes[:, 0]
    table = pd.DataFrame({"year": np.arange(sizes.shape[1]), "mean_size": sizes.mean(axis=0)})
    nearly = extinct | np.logical_or.accumulate(sizes < quasi_extinction_size, axis=1)
    for name, happened in (("extinction", extinct), ("quasi_extinction", nearly)):
        table[f"{name}_probability"] = share = happened.mean(axis=0)
        table[f"{name}_std_error"] = np.sqrt(share * (1 - share) / len(sizes))
    percents = (5, 25, 50, 75, 95)
    table[[f"size_p{percent:02}" for percent in percents]] = np.percentile(sizes, percents, axis=0).T
    if outcome.diversity is not None:
        table["gene_diversity"] = pd.DataFrame(outcome.diversity, dtype=float).mask(extinct).mean()
    return table


def sweep_point(outcome: Outcome) -> dict[str, float]:
    return dict(by_year(outcome, 0).iloc[-1][["extinction_probability", "extinction_std_error", "mean_size"]])


def summarise(cycle: LifeCycle, scenario: Scenario, outcome: Outcome, years: pd.DataFrame) -> dict[str, Any]:
    extinct, lost = outcome.is_extinct, outcome.extinction_years[outcome.extinction_years >= 0]
    row = {
        **scenario.model_dump(include={"description", "runs", "years", "ceiling", "quasi_extinction_size"}),
        **years.iloc[-1][["extinction_probability", "extinction_std_error", "quasi_extinction_probability"]],
        "median_extinction_years": years.year[years.extinction_probability >= 0.5].min(),
        "mean_extinction_years": lost.mean() if len(lost) else np.nan,
        "stochastic_growth_rate": outcome.growth_rate,
        "assumptions": scenario.model_dump_json(),
    }
    year = scenario.years if scenario.target_years is None else scenario.target_years
    if scenario.target_size and year <= scenario.years:
        roomy = outcome
        if scenario.ceiling == scenario.target_size:
            # Held to its target, even a thriving population is a few short in half of all years.
            roomy = simulate(cycle, scenario.changed({"ceiling": 2 * scenario.target_size, "years": max(1, year)}))
        row["target_probability"] = np.mean((roomy.sizes[:, year] >= scenario.target_size) & ~roomy.is_extinct[:, year])
    if outcome.diversity is not None:
        row["gene_diversity_probability"] = np.mean((outcome.diversity[:, -1] >= 0.9) & ~extinct[:, -1])
    return row


def mean_growth_rate(plan: Plan) -> float:
    """λ of the females' rates in the first set, with no chance, inbreeding or ceiling."""
    survival, (if_dies, if_lives) = plan.survival[0, 0], plan.litters[0]
    daughters = (1 - plan.male_share) * plan.newborn_survival[0, 0] * (1 + (1 - plan.litter_size_cdf).sum())
    matrix = np.diag(survival[:-1], -1)
    matrix[0] = daughters * ((1 - survival) * if_dies + survival * if_lives)
    return dominant_eigenvalue(matrix)
