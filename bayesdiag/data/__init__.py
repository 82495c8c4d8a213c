"""The data that analyses take: samples, tables of counts and their array forms.

This package also parses the cells, labels and formulas from which those are built. Files are
opened by `bayesdiag.reading`.
"""
