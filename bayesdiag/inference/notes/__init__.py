"""The checks behind a result's notes: warnings and remarks on a marker, a fit or an interval."""
