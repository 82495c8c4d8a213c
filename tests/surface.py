"""The public names, arguments and flags. Run as a script, it renews their snapshot."""

import argparse
import inspect
import json
from pathlib import Path

import bayesdiag as bd
from bayesdiag.cli.main import build_parser

SNAPSHOT = Path(__file__).parent / "fixtures" / "public_surface.json"


def public_objects():
    for module in (bd, bd.frequentist, bd.models):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (thing := getattr(module, name))
            for member in vars(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    yield f"{module.__name__}.{name}.{member}", getattr(thing, member)
            for field in getattr(thing, "_fields", ()):
                yield f"{module.__name__}.{name}.{field}", None


def _is_required(parameter):
    return parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD


def _arguments(thing):
    """Each argument's position, if it may be given by position, and its default."""
    if not callable(thing) or thing in (bd.InputError, bd.Result, bd.Report):
        return {}
    return {
        name: {
            "position": at
            if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD)
            else None,
            "default": "required" if _is_required(one) else repr(one.default),
        }
        for at, (name, one) in enumerate(inspect.signature(thing).parameters.items())
    }


def surface():
    found = {name: _arguments(thing) for name, thing in public_objects()}
    (commands,) = (
        one for one in build_parser()._actions if isinstance(one, argparse._SubParsersAction)
    )
    for name, command in commands.choices.items():
        found[f"bayesdiag {name}"] = {
            flag: {"position": None, "default": "required" if one.required else repr(one.default)}
            for one in command._actions
            for flag in one.option_strings or [one.dest]
        }
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(one)}" for name, one in sorted(surface().items()))
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
