"""Each module of this package says how the results of one analysis are presented.

A module defines one `SECTION`. Its private functions are named after the fields that they fill,
which `reporting.section.Section` describes.
"""
