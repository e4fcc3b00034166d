"""From peak areas to protein estimates and amounts."""

from dataclasses import dataclass

import pandas as pd

from skyquant.amounts.masses import Assays, compare_assays
from skyquant.amounts.scaling import Amounts, scale_to_amounts
from skyquant.comparisons.activity import ActivityCheck, check_activity
from skyquant.comparisons.conditions import Comparisons, compare_groups
from skyquant.comparisons.other_method import MethodComparison, compare_with_reference
from skyquant.messages import progress
from skyquant.messages.notices import Notice, by_importance
from skyquant.proteins.diagnostics import Diagnostics, diagnose
from skyquant.proteins.fit import ProteinFit, fit_proteins
from skyquant.proteins.normalise import Normalisation, normalise
from skyquant.ratios.incorporation import Incorporation, correct_incorporation
from skyquant.ratios.labels import Labels
from skyquant.ratios.pairing import pair_labels
from skyquant.ratios.roles import check_standard, keep_samples
from skyquant.selection.peptides import PeptideSelection, select_peptides
from skyquant.selection.transitions import TransitionSelection, select_transitions
from skyquant.settings import Settings
from skyquant.study import Study
from skyquant.workflows.calibration_error import with_calibration_error
from skyquant.workflows.quantify_tables import peptides_table, proteins_table, transitions_table, wide_table
from skyquant.workflows.step_changes import compare_peptide_choices, trace_steps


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
    transition_selection: TransitionSelection
    incorporation: Incorporation
    amounts: Amounts
    assays: Assays
    normalisation: Normalisation
    peptide_selection: PeptideSelection
    fit: ProteinFit
    diagnostics: Diagnostics
    comparisons: Comparisons
    peptide_choices: pd.DataFrame
    steps: pd.DataFrame
    activity: ActivityCheck
    reference: MethodComparison
    notices: tuple[Notice, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by the stem of its file name."""
        if_any = {
            "amounts_wide": wide_table(self.proteins.query("unit != ''"), "amount", "unit"),
            "transition_checks": self.transition_selection.table,
            "peptide_checks": self.peptide_selection.table,
            "peptide_choices": self.peptide_choices,
            "incorporation": self.incorporation.table,
            "qis": self.amounts.qis.drop(columns=["peptide_id", "run"], errors="ignore"),
            "protein_assays": self.assays.samples,
            "protein_assays_summary": self.assays.summary,
            "steps": self.steps,
            "activity_correlations": self.activity.correlations,
            "intercorrelations": self.activity.intercorrelations,
            "variation": self.activity.variation,
            "method_comparison": self.reference.values,
            "method_comparison_summary": self.reference.summary,
        }
        return {
            "proteins": self.proteins,
            "proteins_wide": wide_table(self.proteins, "log2_abundance"),
            "peptides": self.peptides,
            "transitions": self.transitions,
            **{name: table.reset_index(drop=True) for name, table in if_any.items() if len(table)},
            **self.comparisons.tables,
            **self.normalisation.tables,
            **self.diagnostics.tables,
        }


def quantify(study: Study, settings: Settings | None = None) -> Quantification:
    """Estimate every protein in every sample, and run each further step whose inputs the study has."""
    settings = settings or Settings()
    progress.say("Pairing analyte and standard")
    paired = pair_labels(study, settings.ratios)
    progress.say("Checking transitions and peptides")
    transitions = select_transitions(paired.table, study, settings.selection)
    incorporation = correct_incorporation(transitions.pairs, study, settings.incorporation)
    measured = keep_samples(incorporation.pairs, study)
    amounts = scale_to_amounts(measured, study, settings.amounts)
    normalisation = normalise(amounts.pairs, study, settings.model)
    peptides = select_peptides(normalisation.pairs, transitions.isobaric, amounts.calibrated, study, settings.selection)
    pairs = peptides.pairs

    progress.say(f"Fitting the {settings.model.name} model")
    fit = with_calibration_error(fit_proteins(pairs, study, settings.model), pairs, incorporation, amounts, study)
    proteins = proteins_table(pairs, fit, amounts, study)
    diagnostics = diagnose(pairs, fit, study, settings.model)
    comparisons = compare_groups(proteins, study, settings.comparisons)

    steps = trace_steps(paired.table, transitions.pairs, pairs, proteins, study, settings)
    assays = compare_assays(study, settings.amounts)
    activity = check_activity(steps, study, settings.activity)
    reference = compare_with_reference(proteins, study)
    noticed = (study, paired, transitions, incorporation, amounts, assays, normalisation, peptides, fit, diagnostics)
    notices = [notice for step in (*noticed, comparisons, activity, reference) for notice in step.notices]
    return Quantification(
        study=study,
        settings=settings,
        labels=paired.labels,
        pairs=pairs,
        transitions=transitions_table(pairs, fit),
        peptides=peptides_table(pairs, measured, peptides.values, amounts, study),
        proteins=proteins,
        transition_selection=transitions,
        incorporation=incorporation,
        amounts=amounts,
        assays=assays,
        normalisation=normalisation,
        peptide_selection=peptides,
        fit=fit,
        diagnostics=diagnostics,
        comparisons=comparisons,
        peptide_choices=compare_peptide_choices(peptides, proteins, study, settings),
        steps=steps,
        activity=activity,
        reference=reference,
        notices=by_importance([*check_standard(measured, paired.labels), *notices]),
    )
