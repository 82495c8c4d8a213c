from toy.analyses.coin import coin

from bayesdiag.cli.options import add_common_options

NAME = "coin"
SUMMARY = "how often a coin shows heads"


def add_options(command):
    for name in ("--heads", "--tosses"):
        command.add_argument(name, type=int, required=True)
    add_common_options(command, resamples=False)


def analyse(args):
    return coin(args.heads, args.tosses, **args.common_kwargs())
