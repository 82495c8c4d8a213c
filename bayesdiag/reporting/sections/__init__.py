"""Each module of this package says how the results of one analysis are presented.

A module defines one `SECTION`. A function that fills one of its fields is named after that field,
which `reporting.section.Section` describes.
"""
