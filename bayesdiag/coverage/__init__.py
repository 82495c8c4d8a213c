"""Coverage studies: how often each method's interval contains a known true value.

`study` parses a study into scenarios, each with a source that simulates or enumerates its data
sets. `chunk` splits the work and runs the methods, `tally` scores their intervals, and
`aggregation` adds the scores into a table.
`run.coverage_study` is the entry point, and docs/coverage.md describes the study file.
"""
