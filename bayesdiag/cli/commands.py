"""What each command does with its parsed options."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import bayesdiag as bd
from bayesdiag.cli.output import check_targets, print_answer, write_figure
from bayesdiag.data.errors import InputError
from bayesdiag.data.sample import Sample, declared
from bayesdiag.report import contents, terminal
from bayesdiag.results import display
from bayesdiag.results.result import Result, record_of


def _report(options: Namespace) -> None:
    report = contents.analyse(
        _sample(options), options.specificity or [0.9], options.prevalence, **_shared(options)
    )
    print_answer(options.format, lambda: terminal.as_text(report), report.rows, report.notes)


def _ppv(options: Namespace) -> Result:
    return bd.post_test_probability(
        options.prevalence,
        options.sensitivity,
        options.false_positive_rate,
        specificity=options.specificity,
        **_shared(options),
    )


def _sensitivity(options: Namespace) -> Result:
    sample, shared = _sample(options), _shared(options)
    if options.specificity:
        return bd.sensitivity_at_specificity(sample, options.specificity, **shared)
    return bd.specificity_at_sensitivity(sample, options.sensitivity, **shared)


def _youden(options: Namespace) -> Result:
    return bd.youden(
        _sample(options), prevalence=options.prevalence, cost=options.cost, **_shared(options)
    )


def _coverage(options: Namespace) -> Result:
    names = ("replicates", "level", "seed", "draws", "resamples", "jobs", "scheduler", "output")
    return bd.coverage_study(
        options.file,
        methods=options.method,
        scenarios=options.scenario,
        **{name: getattr(options, name) for name in names},
    )


def _single(analyse: Callable[[Namespace], Result]) -> Callable[[Namespace], None]:
    """A command that prints one result, and writes it and its figure if asked."""

    def command(options: Namespace) -> None:
        check_targets(getattr(options, "file", None), options.save, options.plot)
        result = analyse(options)
        record = record_of(result)
        if options.save:
            result.save(options.save)
        if options.plot:
            write_figure(result, options.plot)
        print_answer(options.format, lambda: display.as_text(record), record.rows, result.notes)

    return command


def _sample(options: Namespace) -> Sample:
    marker, *more = options.marker or [None]
    if more:
        raise InputError(f"{options.command} takes one --marker. Run it once for each.")
    if (options.file is None) == (options.example is None):
        raise InputError("Give either a FILE, with --marker and --status, or --example elisa_c.")
    if options.example is not None:
        if options.status or options.positive:
            raise InputError("An example has its own status: leave out --status and --positive.")
        return declared(bd.load_example(options.example, marker), options.direction, options.spike)
    if marker is None or options.status is None:
        raise InputError("Name the FILE's columns: --marker for the test, --status for the truth.")
    return bd.read_sample(
        options.file,
        marker,
        options.status,
        options.positive,
        direction=options.direction,
        spike=options.spike,
    )


def _shared(options: Namespace) -> dict[str, Any]:
    names = ("level", "hdi", "seed", "sampler", "draws", "resamples")
    shared = {name: getattr(options, name) for name in names} | {"methods": options.method}
    return shared | ({"priors": dict(options.prior)} if getattr(options, "prior", None) else {})


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "report": _report,
    "ppv": _single(_ppv),
    "sensitivity": _single(_sensitivity),
    "youden": _single(_youden),
    "coverage": _single(_coverage),
}
