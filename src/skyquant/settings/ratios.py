"""Settings of label pairing."""

from pydantic import Field

from skyquant.settings.section import Section


class RatioSettings(Section):
    standard_label: str = Field(
        default="auto",
        min_length=1,
        description='The label of the internal standard. "auto" takes the one that the document declares, else heavy; '
        '"none" analyses peak areas.',
    )
    analyte_label: str = Field(
        default="auto",
        min_length=1,
        description='The label that is measured. "auto" takes light, unless that is the standard.',
    )
    keep_truncated: bool = Field(default=False, description="Use peaks that Skyline marks as truncated.")
    max_q_value: float = Field(
        default=1.0,
        gt=0,
        le=1,
        description="Drop a peak whose detection q value is above this (the standard's, where there is one). "
        "1 keeps every peak.",
    )
    sum_artefacts: bool = Field(
        default=True,
        description="Sum a peptide's forms that differ by oxidised methionine or pyroglutamate, before taking a ratio.",
    )
