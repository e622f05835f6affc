"""The errors that users see, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user can mend. The message names the place and the mend."""


class DownloadError(InputError):
    """A Census file or table could not be had."""


class BudgetError(InputError):
    """The fleets on offer need more drones than the budget has."""


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items, separated by commas, and a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence with the known name nearest to `typed`, or all of them if none is near."""
    names = {name.lower(): name for name in known}
    near = get_close_matches(typed.lower(), names, n=1)
    return f"Did you mean {names[near[0]]}?" if near else f"Use one of: {listing(names.values())}."
