"""Settings of the run checks."""

from pydantic import Field

from skyquant.settings.section import Section


class RunSettings(Section):
    min_fold: float = Field(
        default=1.8,
        gt=1,
        description="A run within this fold of its peers, in signal or a typed value, is not suspect.",
    )
    outlier_sds: float = Field(
        default=3.5, gt=0, description="To be suspect, a run must also be this many robust SDs from its peers."
    )
    max_retention_shift_min: float = Field(
        default=0.5, gt=0, description="A run whose peaks lie within this many minutes of its peers' is not suspect."
    )
    min_signal_to_blank: float = Field(
        default=3, ge=0, description="A peak under this many times the blanks' signal is at the noise."
    )
    max_carryover_pct: float = Field(
        default=20, gt=0, description="Flag a value of which more than this share may come from the run before."
    )
    min_drift_fold: float = Field(
        default=1.3, gt=1, description="The smallest drift with run order, or step between batches, that is reported."
    )
