"""The `[review]` table of a rule book."""

from collections.abc import Mapping
from typing import Any


def review_faults(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each fault as (the setting's dotted path, what is wrong with it)."""
    return [(f"review.{name}", "there is no such setting") for name in settings]
