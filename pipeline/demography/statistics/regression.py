"""Fit a generalised linear model with statsmodels, and turn a failure into a reason."""

import warnings

import numpy as np
from statsmodels.genmod.families import Family
from statsmodels.genmod.generalized_linear_model import GLM, GLMResults

from pipeline.errors import CannotEstimate

NO_CONVERGENCE = "there are too few data to fit the model"


def fit_glm(outcome: np.ndarray, design: np.ndarray, family: Family, offset: np.ndarray | None = None) -> GLMResults:
    """Callers rule out separation first. This raises CannotEstimate for the cases that they miss."""
    with warnings.catch_warnings():
        # statsmodels warns of any exact fit, which a saturated table of counts is. The checks below decide.
        warnings.simplefilter("ignore")
        try:
            result = GLM(outcome, design, family, offset=offset).fit(tol=1e-10)
            is_usable = result.converged and np.isfinite(result.bse).all()
        except ValueError, np.linalg.LinAlgError:
            is_usable = False
    if not is_usable:
        raise CannotEstimate(NO_CONVERGENCE)
    return result
