"""The numbers behind figures and pages, computed from a result by its own methods' curves.

A method's curve is a function of its fit and some points, such as thresholds. It returns named
draws of shape (n_points, n_draws). The main posterior is the one whose figures lead a result.

Figures and pages may not import `measures`, so they take the type `Estimate` from here.
"""

from bayesdiag.measures.estimate import Estimate

__all__ = ["Estimate"]
