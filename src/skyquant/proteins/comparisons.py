"""Differences between conditions."""

from dataclasses import dataclass

import pandas as pd

from skyquant.notices import Notice
from skyquant.settings.model import ComparisonSettings
from skyquant.study import Study


@dataclass(frozen=True, eq=False)
class Comparisons:
    tables: dict[str, pd.DataFrame]
    notices: tuple[Notice, ...]


def compare_groups(proteins: pd.DataFrame, study: Study, settings: ComparisonSettings) -> Comparisons:
    return Comparisons({}, ())
