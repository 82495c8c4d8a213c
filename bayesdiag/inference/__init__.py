"""The machinery that every analysis shares.

It declares methods, validates options, runs the samplers, and derives curves and notes from a fit.
Start with `method` and `runner`.
"""
