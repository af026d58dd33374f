"""Fit a generalised linear model with statsmodels, turning its warnings into a reason."""

import warnings
from typing import Any

import numpy as np

from pipeline.errors import CannotEstimate


def fit_glm(outcome: np.ndarray, design: np.ndarray, family: str, offset: np.ndarray | None = None) -> Any:
    """`family` is Binomial or Poisson. Callers rule out separation first; this catches what they miss."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings():
        # It warns of any exact fit, which a saturated table of counts is; the checks below decide.
        warnings.simplefilter("ignore")
        try:
            result = GLM(outcome, design, getattr(families, family)(), offset=offset).fit(tol=1e-10)
            if result.converged and np.isfinite(result.bse).all():
                return result
        except (ValueError, np.linalg.LinAlgError):
            pass
    raise CannotEstimate("the model does not converge on so few data")
