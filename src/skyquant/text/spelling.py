"""Compares names as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches


def name_key(name: str) -> str:
    """What is left of a header or a name for comparing: its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def nearest_match(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The known name that ``name`` is most likely a slip for, whatever its case."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None
