"""The `bayesdiag` command: argument parsing and printing."""
