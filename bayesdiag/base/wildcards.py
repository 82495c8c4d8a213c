"""Choosing by name."""

from fnmatch import fnmatchcase


def matches_wildcard(name: str, pattern: str) -> bool:
    """Whether this is the name, or fits the pattern, in which * is any text."""
    return name == pattern or fnmatchcase(name, pattern)
