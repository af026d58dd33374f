"""Failures that users are told about in words, without a traceback."""

import difflib
from collections.abc import Iterable


class StudbookError(Exception):
    """Bad data or a fault in the workspace. The message names the file, the place and the remedy."""

    exit_code = 1


class UsageError(StudbookError):
    """The command line asks for something that does not exist."""

    exit_code = 2


class CannotEstimate(StudbookError):
    """The data do not support a figure. A run stores NULL, with the message as its reason."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Point from a mistyped name to the nearest right one, or list them."""
    names = {option.lower(): option for option in known}
    if nearest := difflib.get_close_matches(name.lower(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    shown = ", ".join(list(names.values())[:40]) + (", …" if len(names) > 40 else "")
    return f"Choose from: {shown}." if names else "There are none to choose from."
