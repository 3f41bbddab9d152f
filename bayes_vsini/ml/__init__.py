"""The maximum-likelihood sum of Maxwellians: the point estimate, and the start of the chains."""

from .estimate import MLFit, estimate, most_components

__all__ = ["MLFit", "estimate", "most_components"]
