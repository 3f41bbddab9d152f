"""Inferring what the instrument did to the slowest stars, once, for every kind of result.

`bins` puts the sample in a form that all the treatments share, `evidence` says how well each explains it, and
`weighing` turns that into weights, and into the few treatments at which a posterior is then sampled.
"""
