"""The `bayesdiag` command, which parses options, calls an analysis and prints its result."""
