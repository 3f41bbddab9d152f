"""Populations that are linked: one shape, which shifts and changes along a column or from group to group.

The stars are divided into levels, which are narrow slices of the column, or the groups. `layouts` says how levels are
tied, `shape` and `graph` what f(v) is at each, and `fitting` samples it.
"""
