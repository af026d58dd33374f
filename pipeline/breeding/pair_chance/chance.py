"""A pair's chance of young in a year: a logistic regression on the record, shrunk towards stated defaults."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, logit

from pipeline.breeding.pair_chance.ages import Ages
from pipeline.breeding.pair_chance.history import years_between


class Term(NamedTuple):
    default: float  # in log-odds. An estimate keeps the default's sign, if it has one
    spread: float  # the standard deviation of the normal prior around the default


TERMS = {
    "new_pair": Term(-0.8, 1.0),  # 31%, for two animals in their prime that have never bred
    "established": Term(1.0, 0.7),
    "dam_has_bred": Term(0.5, 0.5),
    "dam_idle": Term(-0.6, 0.4),
    "sire_has_bred": Term(0.2, 0.3),
    "sire_idle": Term(-0.2, 0.25),
    "young": Term(-0.7, 0.6),
    "old": Term(-1.5, 0.7),
    "untried_holder": Term(-0.7, 0.7),
    "recommended": Term(0, 0.7),  # known only once plans have been adopted and followed up
}
_DEFAULTS = np.array([term.default for term in TERMS.values()])
_SPREADS = np.array([term.spread for term in TERMS.values()])
_LEAST_CHANCE = 0.2  # of the average female with a male. A record that shows less is of females kept from breeding
_MOST_OLD = 2  # on the scale from 0 at the prime age to 1 at the end of breeding
UNLIKELY = 0.1  # a chance under this is warned of


@dataclass(frozen=True)
class ChanceModel:
    """The log-odds are the sum of a part for each mate and a part for the pair."""

    ages: dict[str, Ages]
    interval_years: float  # usual between a female's births, and at least 1
    estimates: np.ndarray  # in the order of TERMS
    female_years: int = 0  # in the record that it was fitted to
    lift: float = 0  # added to the log-odds where the record shows under the least chance

    @classmethod
    def by_default(cls, ages: dict[str, Ages], interval_years: float) -> ChanceModel:
        return cls(ages, interval_years, _DEFAULTS)

    def mate_terms(self, states: pd.DataFrame, sex: str) -> np.ndarray:
        """A row for each animal, from its day, age_years and last_birth, and a column for each term."""
        ages = self.ages[sex]
        age = states.age_years.to_numpy(float)
        age = np.maximum(np.where(np.isnan(age), ages.usual, age), ages.youngest)
        years_since_birth = years_between(states.last_birth, states.day)
        has_bred = ~np.isnan(years_since_birth)
        waited = np.where(has_bred, years_since_birth, age - ages.youngest)
        role = "dam" if sex == "female" else "sire"
        terms = {
            f"{role}_has_bred": has_bred,
            f"{role}_idle": np.log(np.maximum(waited / self.interval_years, 1)),
            "young": np.maximum((ages.usual - age) / (ages.usual - ages.youngest), 0) ** 2,
            "old": np.clip((age - ages.usual) / (ages.late - ages.usual), 0, _MOST_OLD) ** 2,
        }
        return _columns(terms, len(states))

    def mate_log_odds(self, states: pd.DataFrame) -> pd.Series:
        """Each animal's part in a pair's log-odds of young in a year. NaN for an animal of unknown sex."""
        log_odds = np.full(len(states), np.nan)
        for sex in self.ages:
            is_of_sex = states.sex.to_numpy() == sex
            log_odds[is_of_sex] = self.mate_terms(states, sex)[is_of_sex] @ self.estimates
        return pd.Series(log_odds, states.index)

    def chance(self, mates_log_odds: np.ndarray, is_established: np.ndarray, is_untried: np.ndarray) -> np.ndarray:
        """Each pair's chance of young in a year, from 0 to 1, once a plan has recommended it.

        `mates_log_odds` is the sum of the two mates' parts. `is_untried` says that no birth is on record at the pair's
        holder, though there is at others.
        """
        estimate = dict(zip(TERMS, self.estimates, strict=True))
        pair = estimate["new_pair"] + estimate["recommended"]
        pair = pair + np.where(is_established, estimate["established"], 0)
        pair = pair + np.where(is_untried, estimate["untried_holder"], 0)
        return expit(mates_log_odds + pair + self.lift)

    def pair_terms(self, trials: Trials) -> np.ndarray:
        """The regression's design matrix: a row for each trial, and a column for each term."""
        pair = {
            "new_pair": 1,
            "established": trials.is_established,
            "untried_holder": trials.is_untried,
            "recommended": trials.is_recommended,
        }
        mates = self.mate_terms(trials.dams, "female") + self.mate_terms(trials.sires, "male")
        return mates + _columns(pair, len(mates))

    def table(self) -> pd.DataFrame:
        """The table plan_chance_term."""
        return pd.DataFrame(
            {
                "term": [*TERMS, "kept_from_breeding"],
                "default_log_odds": [*_DEFAULTS, 0],
                "log_odds": [*self.estimates, self.lift],
            }
        )


@dataclass(frozen=True)
class Trials:
    """Years in which a female had a male at hand. One year may be spread over several males, by weights."""

    dams: pd.DataFrame  # her state at the start of the year, as history.breeding_states gives it
    sires: pd.DataFrame  # his, row for row
    is_established: np.ndarray
    is_untried: np.ndarray
    has_young: np.ndarray
    weight: np.ndarray
    is_recommended: np.ndarray  # by an adopted plan that was then in force


def fit(model: ChanceModel, trials: Trials) -> ChanceModel:
    """The model with the posterior mode of each term, in log-odds. With no trials, it is left as it is."""
    if not len(trials.weight):
        return model
    terms = model.pair_terms(trials)

    def loss_and_slope(estimates: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = terms @ estimates
        minus_log_likelihood = trials.weight @ (np.logaddexp(0, log_odds) - trials.has_young * log_odds)
        z_scores = (estimates - _DEFAULTS) / _SPREADS
        residuals = trials.weight * (expit(log_odds) - trials.has_young)
        return minus_log_likelihood + z_scores @ z_scores / 2, terms.T @ residuals + z_scores / _SPREADS

    bounds = [_bounds(name) for name in TERMS]
    result = minimize(loss_and_slope, _DEFAULTS, jac=True, method="L-BFGS-B", bounds=bounds)
    return replace(model, estimates=result.x, female_years=round(trials.weight.sum()))


def _bounds(name: str) -> tuple[float | None, float | None]:
    """An estimate keeps the sign of its default, unless it is the intercept."""
    default = TERMS[name].default
    if name == "new_pair" or default == 0:
        return None, None
    return (0, None) if default > 0 else (None, 0)


def lifted(model: ChanceModel, trials: Trials) -> ChanceModel:
    """The model with the `lift` that raises the average chance to the least that is plausible. Usually that is 0.

    A record does not say who was kept from breeding. Where most must have been, a chosen pair will do better.
    """
    if not len(trials.weight):
        return model
    as_planned = replace(trials, is_recommended=np.ones(len(trials.weight), bool))
    average = np.average(expit(model.pair_terms(as_planned) @ model.estimates), weights=trials.weight)
    least = min(_LEAST_CHANCE, 0.5 / model.interval_years)  # a slow breeder cannot reach it
    return replace(model, lift=max(float(logit(least) - logit(average)), 0))


def _columns(terms: dict[str, Any], rows: int) -> np.ndarray:
    values = np.zeros((rows, len(TERMS)))
    for index, name in enumerate(TERMS):
        values[:, index] = terms.get(name, 0)
    return values
