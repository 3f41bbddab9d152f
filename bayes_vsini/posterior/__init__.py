"""The posterior: priors, the PyMC models, their compiled form, NUTS, and what the draws say.

Only `model` and `compiler` import PyMC, and only when a model is built or is not yet in the cache.
"""
