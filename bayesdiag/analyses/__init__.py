"""The analyses that users call, such as `roc` and `cutoff`.

Each validates its arguments, bundles them with the data as its inputs, runs a table of Bayesian and
classical methods on them, and returns a Result with notes. The formulas are in `measures`, `models`
and `frequentist`.
"""
