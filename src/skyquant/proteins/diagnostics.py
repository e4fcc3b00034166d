"""How well the model fits."""

from dataclasses import dataclass

import pandas as pd

from skyquant.notices import Notice
from skyquant.proteins.fit import ProteinFit
from skyquant.settings.model import ModelSettings
from skyquant.study import Study


@dataclass(frozen=True, eq=False)
class Diagnostics:
    tables: dict[str, pd.DataFrame]
    notices: tuple[Notice, ...]


def diagnose(pairs: pd.DataFrame, fit: ProteinFit, study: Study, settings: ModelSettings) -> Diagnostics:
    return Diagnostics({"variance_components": fit.components}, ())
