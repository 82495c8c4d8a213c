"""Formulas that the Bayesian and the classical methods share. All broadcast over leading axes."""
