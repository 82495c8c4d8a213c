"""The subcommands of `bayesdiag`, one to a module.

Each module has a `NAME`, a `SUMMARY` of what it gives, `add_options(parser)`, and either
`analyse(args)`, which returns the result to print and write, or `run(args)`, which also does its
own output. None imports NumPy before it runs, so that --help answers at once.

A module may also have an `EXAMPLE`, which ends its help; `check(args)`, which refuses options that
do not go together, and reads no data; and `describe(args)`, which says what these options give, if
that is more exact than the `SUMMARY`. Errors use the last two to suggest a command.
"""
