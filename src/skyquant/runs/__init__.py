"""Did each injection work? Skyline integrates something in every run, so each has to earn its numbers first."""

from dataclasses import dataclass

from skyquant.messages.verdicts import OK

SUSPECT, FAILED = "suspect", "failed"
VERDICTS = (OK, SUSPECT, FAILED)
LOOK_AT_RUN = (
    "Look at the run in Skyline and in your notes. Give it use = yes if it is sound, or use = no to leave it out."
)


@dataclass(frozen=True)
class Finding:
    run: int  # its position among the runs
    verdict: str
    text: str  # what was seen and what it suggests, as a clause
    action: str = ""


def times(log2: float) -> str:
    """``3.2 times lower``, for a log2 distance."""
    fold = 2 ** abs(log2)
    size = f"{fold:.1f}" if fold < 9.95 else f"{float(f'{fold:.2g}'):,.0f}"
    return f"{size} times {'higher' if log2 > 0 else 'lower'}"
