"""Matching of names against patterns with shell-style wildcards."""

from fnmatch import fnmatchcase


def matches_wildcard(name: str, pattern: str) -> bool:
    """Whether `name` equals `pattern`, or matches it with * for any text. Case matters."""
    return name == pattern or fnmatchcase(name, pattern)
