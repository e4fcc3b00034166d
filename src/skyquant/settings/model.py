"""Settings of the protein model and of group comparisons."""

from typing import Literal

from pydantic import Field

from skyquant.settings.section import Section


class ModelSettings(Section):
    name: Literal["weighted", "classic"] = Field(
        default="weighted",
        description='The mixed model. "weighted" trusts each value by its precision; "classic" is the published model, '
        "which trusts all alike.",
    )
    normalisation: Literal["none", "global_standards", "median"] = Field(
        default="none",
        description='Evens out the injections. "global_standards" uses the peptides that Skyline marks so; "median" '
        "assumes that most proteins do not change, which a targeted panel rarely meets.",
    )
    censoring: bool = Field(
        default=True,
        description='The weighted model reads an undetected peak as "below the limit". Set false if zeros in your '
        "data mean that a peak was not measured.",
    )
    outlier_df: float = Field(
        default=4.0,
        ge=2,
        description="Degrees of freedom of the weighted model's t-distributed errors. Fewer down-weight outliers more.",
    )
    peptide_bias_sd: float = Field(
        default=0.3,
        ge=0,
        description="How far a peptide's ratio is off in every sample (log2 SD), where no second peptide can show it.",
    )
    peptide_error_sd: float = Field(
        default=0.1,
        ge=0,
        description="How much a peptide's ratio errs from digest to digest (log2 SD), where no second peptide, QC or "
        "repeated digest can show it.",
    )


class ComparisonSettings(Section):
    control: str = Field(
        default="", description="The condition that the others are compared with. Empty compares all pairs."
    )
    paired: bool = Field(
        default=True,
        description="A subject named in several conditions is one individual, compared with itself. Set false if "
        "subjects are only numbered 1, 2, 3 within each condition.",
    )
    max_q_value: float = Field(
        default=0.05, gt=0, lt=1, description="The false discovery rate at which a change is reported."
    )
