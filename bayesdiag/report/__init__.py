"""The report on one marker: which analyses it runs, and how it reads."""
