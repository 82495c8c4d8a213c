"""The report on one marker or several: which analyses it runs, and how it reads."""
