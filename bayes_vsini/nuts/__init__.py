"""Compiling a PyMC model whose data are inputs, and running NUTS on it. Nothing here knows what is modelled."""
