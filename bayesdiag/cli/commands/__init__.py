"""The subcommands of `bayesdiag`, one to a module.

Each module has a `NAME`, a `SUMMARY` of what it gives, `add_options(parser)`, and either
`analyse(args)`, which returns the result or the report to print and write, or `run(args)`, which is
no analysis. None imports NumPy before it runs, so that --help answers at once.

A module may also have an `EXAMPLE`, which ends its help; `check(args)`, which refuses options that
do not go together, and reads no data; and `describe(args)`, which says what these options give, if
that is more exact than the `SUMMARY`. Errors use the last two to suggest a command.

The app has a form for each module that has `analyse`. It lists it as its `QUESTION`, under its
`TOPIC` (a key of `app.questions.TOPICS`), and offers the methods of its `ANALYSES`. These default
to the `SUMMARY`, to the last topic, and to the analysis that the module is named after.
"""
