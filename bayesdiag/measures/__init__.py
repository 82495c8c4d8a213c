"""The formulas that the Bayesian and the classical methods share.

Most broadcast over leading axes, so that one call serves many draws, resamples or data sets.
"""
