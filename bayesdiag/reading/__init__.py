"""Reading users' files and DataFrames into samples and counts, and the bundled examples.

`columns.read_columns` takes named columns from any source. `reader`, `binary_results` and
`no_gold_standard` turn those columns into the data of an analysis.
"""
