"""What every experiment hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skyquant.calibration.concentrations import Calibration
from skyquant.messages.notices import Notice
from skyquant.statistics import Bools, Floats


@dataclass(frozen=True, eq=False)
class Judgement:
    """One criterion, for the sum of each precursor. It is not assessed where the value or the limit is NaN."""

    criterion: str
    value: Floats
    limit: ArrayLike
    passed: Bools
    untested: str | Sequence[str]  # the reason where it is not assessed
    detail: str | Sequence[str] = ""  # elsewhere: the level, matrix or injection that the value comes from
    applies: ArrayLike = True  # false where no experiment could test it, so that the standing does not wait for it
    failed: ArrayLike = False  # true where it fails although there is no value, as when nothing was detected


@dataclass(frozen=True, eq=False)
class Requirement:
    """A count that the guidance asks of a design."""

    what: str
    found: ArrayLike  # one for all precursors, or one for each
    needed: int


@dataclass(frozen=True, eq=False)
class Findings:
    tables: dict[str, pd.DataFrame]
    judgements: list[Judgement]
    requirements: list[Requirement]
    per_injection: dict[str, Floats] = field(default_factory=dict)  # further columns of the table of injections
    notices: list[Notice] = field(default_factory=list)
    calibration: Calibration = field(default_factory=Calibration)  # of the unknowns beside a curve


def sentences(cases: dict[str, Bools]) -> list[str]:
    """For each row, the texts whose case holds."""
    rows = np.column_stack(list(cases.values())).tolist()
    return ["; ".join(text for text, holds in zip(cases, row, strict=True) if holds) for row in rows]
