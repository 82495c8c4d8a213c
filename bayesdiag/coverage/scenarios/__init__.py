"""The scenarios that a coverage study of each analysis can have.

Each module declares `STUDY_TYPES`, which maps a study's ``analysis`` to a `StudyType`. In a module,
`_KEYS` are the keys of a scenario that define its data, and `_QUANTITIES` are studied by default.
A function `…_source` parses those keys into a source, which simulates or enumerates the data sets
and holds the true values. docs/coverage.md describes the keys.
"""
