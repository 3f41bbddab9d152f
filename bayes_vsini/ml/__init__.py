"""The maximum-likelihood sum of Maxwellians: the point estimate, and the start of the chains."""

from .estimate import MLFit, estimate, fit_ml, most_components

__all__ = ["MLFit", "estimate", "fit_ml", "most_components"]
