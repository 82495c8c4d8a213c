"""Matching of names against patterns with shell-style wildcards."""

from fnmatch import fnmatchcase


def matches_wildcard(name: str, pattern: str) -> bool:
    """Whether `name` equals `pattern`, or matches it with *, ? and [...] as in a shell.

    Case matters. The test of equality lets a name that holds brackets match itself.
    """
    return name == pattern or fnmatchcase(name, pattern)
