"""The sum of Maxwellians of Orellana et al. (2019)."""
