"""The numbers behind figures and pages, computed from a result by its own methods' curves.

Figures and pages may not import `measures`, so they take the type `Estimate` from here.
"""

from bayesdiag.measures.estimate import Estimate

__all__ = ["Estimate"]
