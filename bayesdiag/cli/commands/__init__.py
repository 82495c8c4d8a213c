"""The subcommands of `bayesdiag`, one to a module.

Each module has a `NAME`, a `SUMMARY` for --help, `add_options(parser)`, and either `analyse(args)`,
which returns the result to print and write, or `run(args)`, which also does its own output. None
imports NumPy before it runs, so that --help answers at once.
"""
