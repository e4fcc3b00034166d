"""Settings of label correction, selection, absolute amounts and the check against activity."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from skyquant.settings.section import Section
from skyquant.text.units import result_unit


class IncorporationSettings(Section):
    method: Literal["ratio", "area", "none"] = Field(
        default="ratio",
        description='"ratio" takes the light / heavy of the standard-only runs off each ratio. "area" takes their '
        'light area off each light area, which suits only runs of equal response. "none" corrects nothing.',
    )
    standard_amount: Literal["labelled", "total"] = Field(
        default="labelled",
        description='What a standard\'s amount counts: its "labelled" molecules, or the "total" peptide, as amino acid '
        "analysis does.",
    )
    label: Literal["auto", "15N", "residue"] = Field(
        default="auto",
        description='With "15N", label_efficiency is the enrichment of each nitrogen atom. "auto" tells it from a '
        "label of whole residues by the label's name or the precursors' m/z.",
    )
    min_incorporation_pct: float = Field(
        default=95, ge=0, le=100, description="Warn of a label incorporation under this."
    )
    max_impurity: float = Field(
        default=0.25,
        gt=0,
        description="A light / heavy above this in a standard-only run is not used: light peptide was in that run.",
    )


class SelectionSettings(Section):
    keep_all: bool = Field(
        default=False, description="Flag doubtful runs, transitions and peptides, but exclude none of them."
    )
    min_ratio_fold: float = Field(
        default=1.3,
        gt=1,
        description="A transition within this fold of its peptide's other transitions is never inconsistent.",
    )
    outlier_sds: float = Field(
        default=4,
        gt=0,
        description="To be inconsistent, a transition must also be this many SDs of the study's own scatter away.",
    )
    max_retention_shift_min: float = Field(
        default=0.2, gt=0, description="How far a peak may lie from its partners' retention time, in minutes."
    )
    min_signal_to_background: float = Field(
        default=1,
        ge=0,
        description="The standard's area over its background, under which a transition's signal is poor.",
    )
    min_relative_signal_pct: float = Field(
        default=1,
        ge=0,
        lt=100,
        description="A transition's signal is also poor under this share of its precursor's strongest transition.",
    )
    min_fragment_residues: int = Field(default=3, ge=1, description="A fragment of fewer residues is unspecific.")
    precursor_tolerance_mz: float = Field(
        default=0.7,
        ge=0,
        description="Precursors this close are isolated together. For DIA, give half the window's width.",
    )
    product_tolerance_mz: float = Field(
        default=0.5, ge=0, description="Products this close are measured together. About 0.02 suits high resolution."
    )
    ms1_tolerance_mz: float = Field(default=0.01, ge=0, description="MS1 signals this close are measured together.")
    collision_window_min: float = Field(
        default=0.5,
        gt=0,
        description="Targets of like m/z collide if they elute within this many minutes of each other.",
    )
    min_peptide_residues: int = Field(default=6, ge=1, description="The shortest suitable peptide.")
    max_peptide_residues: int = Field(default=20, ge=1, description="The longest suitable peptide.")
    min_gravy: float = Field(default=-2, description="The lowest suitable hydrophobicity (Kyte and Doolittle's mean).")
    max_gravy: float = Field(default=1, description="The highest suitable hydrophobicity.")
    max_peptide_fold: float = Field(
        default=1.5,
        gt=1,
        description="Peptides of one protein disagree if they differ significantly, by more than this fold.",
    )
    protein_value: Literal["mixed_model", "best_performer", "highest_reporter"] = Field(
        default="mixed_model",
        description="What gives a protein its value: the model over all accepted peptides, the most suitable peptide, "
        "or the peptide that reads highest.",
    )

    @model_validator(mode="after")
    def _ranges_are_not_empty(self) -> Self:
        for name in ("peptide_residues", "gravy"):
            if getattr(self, f"min_{name}") > getattr(self, f"max_{name}"):
                raise ValueError(f"min_{name} must not be above max_{name}")
        return self


class AmountSettings(Section):
    normalise_to: str = Field(
        default="auto",
        min_length=1,
        description='What amounts are divided by: a protein assay ("bca" for the column protein_mass_mg_bca), '
        '"tissue", or "none" for pmol. "auto" takes the first protein assay, else the tissue mass.',
    )
    unit: str = Field(
        default="auto",
        description='The unit of amounts, such as "fmol/µg", "pmol/g tissue", "nM" or "ng/mL". A volume needs '
        'sample_volume_ul, and a mass of protein its molar_mass_da. "auto" is pmol, per mg if a mass is given.',
    )
    max_assay_error_pct: float = Field(
        default=15, gt=0, description="Flag a sample whose two protein assays differ by more than this relative error."
    )

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, text: str) -> str:
        if text != "auto" and not result_unit(text):
            raise ValueError('it is no known unit; try "fmol", "fmol/µg", "pmol/g tissue", "nM" or "ng/mL"')
        return text


class ActivitySettings(Section):
    pairs: dict[str, str] = Field(
        default_factory=dict,
        description='The protein behind each activity that is not named for one, such as { propofol = "UGT1A9" }.',
    )
    min_rs: float = Field(default=0.5, ge=0, lt=1, description="A strong correlation has a Spearman's Rs above this.")
    min_r2: float = Field(default=0.3, ge=0, lt=1, description="Limited scatter is a linear R2 above this.")
    alpha: float = Field(
        default=0.05,
        gt=0,
        lt=1,
        description="The significance level. In a matrix it is divided by the number of tests.",
    )
    max_intercorrelated: int = Field(
        default=100,
        ge=0,
        description="The most proteins correlated with each other, those paired with an activity first.",
    )
