"""What a run tells its user beside the numbers: doubts, guesses and missed chances."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum


class Level(IntEnum):
    """Importance, highest first."""

    WARNING = 0  # numbers may be wrong or missing: look before publishing
    CAUTION = 1  # values were dropped, or the design limits what can be concluded
    NOTE = 2  # a choice or a guess that the program made
    HINT = 3  # an analysis that one more input would switch on


@dataclass(frozen=True)
class Notice:
    """One finding, in whole sentences. Every level but NOTE says in ``action`` what to do."""

    level: Level
    text: str
    action: str = ""


def by_importance(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each notice once, the most important first."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: notice.level))


def applying(candidates: Mapping[Notice, object]) -> list[Notice]:
    """The notices whose condition holds."""
    return [notice for notice, applies in candidates.items() if applies]


def counted(count: int, noun: str, plural: str = "") -> str:
    """``1 peptide``, ``1,200 peptides``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 5) -> str:
    """``A, B and C``, or the first few of many and how many more there are."""
    unique = [str(name) for name in dict.fromkeys(names)]
    if len(unique) > most:
        return f"{', '.join(unique[:most])} and {len(unique) - most:,} more"
    return f"{', '.join(unique[:-1])} and {unique[-1]}" if len(unique) > 1 else "".join(unique)
