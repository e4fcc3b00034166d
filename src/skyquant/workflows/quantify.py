"""From peak areas to protein estimates."""

from dataclasses import dataclass

import pandas as pd

from skyquant import progress
from skyquant.notices import Notice, by_importance
from skyquant.proteins.comparisons import Comparisons, compare_groups
from skyquant.proteins.diagnostics import Diagnostics, diagnose
from skyquant.proteins.fit import ProteinFit, fit_proteins
from skyquant.proteins.normalise import Normalisation, normalise
from skyquant.proteins.tables import peptides_table, proteins_table, transitions_table, wide_table
from skyquant.ratios.labels import Labels
from skyquant.ratios.pairing import pair_labels
from skyquant.ratios.roles import keep_samples
from skyquant.settings import Settings
from skyquant.study import Study


@dataclass(frozen=True, eq=False)
class Quantification:
    """What `quantify` found. `tables` gives everything that is written as CSV."""

    study: Study
    settings: Settings
    labels: Labels
    pairs: pd.DataFrame
    transitions: pd.DataFrame
    peptides: pd.DataFrame
    proteins: pd.DataFrame
    normalisation: Normalisation
    fit: ProteinFit
    diagnostics: Diagnostics
    comparisons: Comparisons
    notices: tuple[Notice, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by the stem of its file name."""
        return {
            "proteins": self.proteins,
            "proteins_wide": wide_table(self.proteins, "log2_abundance"),
            "peptides": self.peptides,
            "transitions": self.transitions,
            **self.comparisons.tables,
            **self.normalisation.tables,
            **self.diagnostics.tables,
        }


def quantify(study: Study, settings: Settings | None = None) -> Quantification:
    """Estimate every protein in every sample, and run each further step whose inputs the study has."""
    settings = settings or Settings()
    progress.say("Pairing analyte and standard")
    paired = pair_labels(study, settings.ratios)
    pairs = keep_samples(paired.table, study)
    normalisation = normalise(pairs, study, settings.model)
    pairs = normalisation.pairs
    progress.say(f"Fitting the {settings.model.name} model")
    fit = fit_proteins(pairs, study, settings.model)
    proteins = proteins_table(pairs, fit, study)
    diagnostics = diagnose(pairs, fit, study, settings.model)
    comparisons = compare_groups(proteins, study, settings.comparisons)
    steps = (study, paired, normalisation, fit, diagnostics, comparisons)
    return Quantification(
        study=study,
        settings=settings,
        labels=paired.labels,
        pairs=pairs,
        transitions=transitions_table(pairs),
        peptides=peptides_table(pairs, study),
        proteins=proteins,
        normalisation=normalisation,
        fit=fit,
        diagnostics=diagnostics,
        comparisons=comparisons,
        notices=by_importance(notice for step in steps for notice in step.notices),
    )
