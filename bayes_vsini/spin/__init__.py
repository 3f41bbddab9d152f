"""Spin axes, from v sin i with rotation periods and radii: each star's inclination, and the law of a population's."""
