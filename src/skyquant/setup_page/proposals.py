"""Roles and groups that the names of replicates suggest. They are only offered: the user sees and saves them."""

import re
from collections import Counter
from collections.abc import Sequence

_ROLES = {
    "double_blank": r"solvent|double ?blank|\bwash\b",
    "blank": r"\b(blank|blk)\b",
    "standard_only": r"^qconcat( \d+)?$|\b(qconcat|standard|std|heavy|sis|is) ?(only|alone)\b",
    "qc": r"\b([lmh]?qc|pool(ed)?)\b",
    "calibrator": r"\b(cal|calibrator|std)\b",
}
_COUNTING_WORDS = {"rep", "replicate", "r", "run", "inj", "injection", "tech", "bio", "a", "b", "c"}
_MOST_WORDS = 12


def propose(names: Sequence[str]) -> dict[str, list[str]]:
    """For the fields ``sample_role`` and ``condition``, a value or "" for each name."""
    words = [re.findall(r"[^\W\d_]+|\d+", name) for name in names]
    texts = [" ".join(own).casefold() for own in words]
    roles = [next((role for role, pattern in _ROLES.items() if re.search(pattern, text)), "") for text in texts]
    groups = iter(_groups([own for own, role in zip(words, roles, strict=True) if not role]))
    return {"sample_role": roles, "condition": ["" if role else next(groups) for role in roles]}


def _groups(names: list[list[str]]) -> list[str]:
    """The first word, numbers aside, that parts the samples into groups of two or more."""
    names = [[word for word in own if not word.isdecimal()] for own in names]
    for place in range(_MOST_WORDS):
        values = [own[place] if place < len(own) else "" for own in names]
        counts = Counter(value.casefold() for value in values)
        is_counting = place > 0 and set(counts) <= _COUNTING_WORDS
        if len(counts) > 1 and min(counts.values()) > 1 and "" not in counts and not is_counting:
            return values
    return [""] * len(names)
