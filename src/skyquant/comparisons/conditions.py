"""Differences between conditions, with the biological subject as the unit."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from skyquant.comparisons.contrasts import fit_contrasts
from skyquant.errors import InputError
from skyquant.messages.notices import Level, Notice, counted, listed
from skyquant.messages.verdicts import OK
from skyquant.settings.model import ComparisonSettings
from skyquant.statistics import Bools, Floats, Ints, benjamini_hochberg, t_p_value, t_quantile
from skyquant.study import Study
from skyquant.text.spelling import name_key

WITH_BOUNDS = "ok, with undetected samples at their upper bound: the change may be larger"
NOT_DETECTED_IN_CONDITION = "not detected in the condition, but in the reference"
NOT_DETECTED_IN_REFERENCE = "not detected in the reference, but in the condition"
CONFOUNDED = "no test: the conditions cannot be told from the blocks"
ONE_SUBJECT = "no test: fewer than two subjects in a condition"

_CONTROLS = ("control", "ctrl", "healthy", "normal", "untreated", "vehicle", "mock", "wt", "wildtype", "baseline")
_MOST_CONDITIONS = 30  # without a control
_VALUES_PER_STACK = 1_000_000


@dataclass(frozen=True, eq=False)
class Comparisons:
    tables: dict[str, pd.DataFrame]
    notices: tuple[Notice, ...]
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)  # condition, reference, tested, higher, lower
    paired: bool = False
    blocked: bool = False
    conditions: pd.Series = field(default_factory=lambda: pd.Series(dtype="str"))  # of each sample that was compared


@dataclass(frozen=True, eq=False)
class _Design:
    """A unit is one subject in one condition. Its samples are technical replicates, and are averaged."""

    samples: pd.Index
    conditions: pd.Index
    in_unit: Floats  # samples x units
    in_block: Floats  # samples x blocks: the share of the sample's injections
    condition: Ints  # of each unit
    subject: Ints

    @property
    def in_condition(self) -> Floats:
        return np.eye(len(self.conditions))[self.condition]


def compare_groups(proteins: pd.DataFrame, study: Study, settings: ComparisonSettings) -> Comparisons:
    """log2 abundance ~ condition + block + (1 | subject), for each protein that has a value."""
    runs, notices = _runs_with_conditions(study.replicates[study.run_roles == "sample"])
    conditions = pd.Index(sorted(runs["condition"].unique(), key=lambda name: name_key(name) not in _CONTROLS))
    if len(conditions) < 2 and not settings.control:
        hint = Notice(
            Level.HINT,
            "No groups were compared: that needs at least two conditions.",
            'Give each replicate a "condition" (and a "subject"), as an annotation or in the samples sheet.',
        )
        return Comparisons({}, (*notices, hint))
    if len(conditions) > _MOST_CONDITIONS and not settings.control:
        text = f"No groups were compared: {len(conditions)} conditions make too many pairs."
        return Comparisons({}, (*notices, Notice(Level.CAUTION, text, "Name a control under [comparisons].")))
    reference, condition = _pairs_of(conditions, settings.control).T
    design = _design(runs, conditions, settings.paired)
    names = pd.Index(proteins["protein"].unique())
    values, is_bound = _values(proteins, names, design.samples)

    width = (len(conditions) + design.in_block.shape[1]) * max(len(design.samples), len(reference))
    step = max(_VALUES_PER_STACK // width, 1)
    stacks = [slice(start, start + step) for start in range(0, len(names), step)]
    results = pd.concat([_compare(values[rows], is_bound[rows], design, reference, condition) for rows in stacks])
    keys = pd.DataFrame({"condition": conditions[condition], "reference": conditions[reference]})
    table = pd.DataFrame({"protein": names}).merge(keys, how="cross").join(results.reset_index(drop=True))
    by_comparison = table["p_value"].to_numpy().reshape(len(names), len(keys)).T
    q_values = np.array([benjamini_hochberg(p_values) for p_values in by_comparison]).T.ravel()
    table.insert(table.columns.get_loc("p_value") + 1, "q_value", q_values)

    paired, blocked = len(set(design.subject)) < len(design.subject), design.in_block.shape[1] > 0
    notices += [_unit_notice(runs, design, paired), *_result_notices(table)]
    of_sample = runs.drop_duplicates("sample").set_index("sample")["condition"]
    summary = _summary(table, settings.max_q_value)
    return Comparisons({"comparisons": table}, tuple(notices), summary, paired, blocked, of_sample)


def _runs_with_conditions(replicates: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The injections of the samples that have one condition, and one subject at most."""
    runs = replicates[["sample", "condition", "subject", "block"]].copy()
    given = runs[["condition", "subject"]].replace("", np.nan).groupby(runs["sample"])
    at_odds = (given.transform("nunique") > 1).any(axis=1)
    runs[["condition", "subject"]] = given.transform("first").astype("str").fillna("")
    bare = runs["condition"] == ""
    notices = []
    if at_odds.any():
        notices.append(
            Notice(
                Level.WARNING,
                f"Left out of the group comparisons: {listed(runs['sample'][at_odds])}, whose injections have "
                "different conditions or subjects.",
                "Give all injections of a sample the same condition and subject.",
            )
        )
    if bare.any() and not bare.all():
        text = f"Left out of the group comparisons for want of a condition: {listed(runs['sample'][bare])}."
        notices.append(Notice(Level.CAUTION, text, "Give them a condition if they belong to a group."))
    return runs[~at_odds & ~bare], notices


def _pairs_of(conditions: pd.Index, control: str) -> Ints:
    """(reference, condition) of each comparison. Without a control, the earlier of the two is the reference."""
    if not control:
        return np.array(list(combinations(range(len(conditions)), 2)))
    matches = np.flatnonzero([name.casefold() == control.casefold() for name in conditions])
    if not len(matches) or len(conditions) < 2:
        raise InputError(
            f"Nothing can be compared with the control {control!r}: "
            + (f"the conditions are {listed(conditions, 10)}." if len(conditions) else "no sample has a condition."),
            "Name one of at least two conditions as control under [comparisons], or leave it empty.",
        )
    reference = conditions.get_loc(control) if control in conditions else matches[0]
    return np.array([(reference, other) for other in range(len(conditions)) if other != reference])


def _design(runs: pd.DataFrame, conditions: pd.Index, paired: bool) -> _Design:
    samples = runs.drop_duplicates("sample")
    subject = ("subject " + samples["subject"]).where(samples["subject"] != "", "sample " + samples["sample"])
    unit, units = pd.MultiIndex.from_arrays([subject, samples["condition"]]).factorize()
    in_block = pd.get_dummies(runs["block"], dtype=float).groupby(runs["sample"], sort=False).mean().to_numpy()
    return _Design(
        pd.Index(samples["sample"]),
        conditions,
        np.eye(len(units))[unit],
        in_block[:, 1:],
        conditions.get_indexer(units.get_level_values(1)),
        pd.factorize(units.get_level_values(0))[0] if paired else np.arange(len(units)),
    )


def _values(proteins: pd.DataFrame, names: pd.Index, samples: pd.Index) -> tuple[Floats, Bools]:
    """Proteins x samples. An undetected sample has its upper bound, or the protein's lowest estimate if lower."""
    estimate = np.log2(proteins["amount"].where(proteins["amount"] > 0))
    estimate = estimate.where(
        estimate.notna().groupby(proteins["protein"]).transform("any"), proteins["log2_abundance"]
    )
    bound = proteins["log2_upper_bound"].clip(upper=estimate.groupby(proteins["protein"]).transform("min"))
    sample = samples.get_indexer(proteins["sample"])
    cells = names.get_indexer(proteins["protein"])[sample >= 0], sample[sample >= 0]
    values, is_bound = np.full((len(names), len(samples)), np.nan), np.zeros((len(names), len(samples)), dtype=bool)
    values[cells] = estimate.fillna(bound)[sample >= 0]
    is_bound[cells] = (estimate.isna() & bound.notna())[sample >= 0]
    return values, is_bound


def _compare(values: Floats, is_bound: Bools, design: _Design, reference: Ints, condition: Ints) -> pd.DataFrame:
    """One row per protein and comparison."""
    of_sample = design.in_unit @ design.in_condition
    present = np.isfinite(values)
    subjects = (present @ design.in_unit > 0) @ design.in_condition
    bounds, detected = is_bound @ of_sample, (present & ~is_bound) @ of_sample > 0
    # A condition of bounds alone has neither a mean nor a scatter.
    present &= detected @ of_sample.T > 0

    counts = present @ design.in_unit
    means = np.where(present, values, 0) @ design.in_unit / np.where(counts > 0, counts, np.nan)
    blocks = design.in_unit.T @ (present[..., None] * design.in_block) / np.maximum(counts, 1)[..., None]
    effects = np.concatenate([np.tile(design.in_condition, (len(values), 1, 1)), blocks], axis=2)
    identity = np.eye(effects.shape[2])
    fit = fit_contrasts(means, effects, design.subject, identity[:, condition] - identity[:, reference])

    has_both = (subjects[:, condition] > 0) & (subjects[:, reference] > 0)
    reasons = {
        "no value in one of the conditions": ~has_both,
        "not detected in either condition": ~detected[:, condition] & ~detected[:, reference],
        NOT_DETECTED_IN_CONDITION: ~detected[:, condition],
        NOT_DETECTED_IN_REFERENCE: ~detected[:, reference],
        CONFOUNDED: np.isnan(fit.estimate),
        ONE_SUBJECT: np.minimum(subjects[:, condition], subjects[:, reference]) < 2,
        "no test: no scatter is left to judge the change by": np.isnan(fit.se),
    }
    undetected = bounds[:, condition] + bounds[:, reference]
    status = np.select([*reasons.values(), undetected > 0], range(len(reasons) + 1), len(reasons) + 1)
    se, df = (np.where(status >= len(reasons), values, np.nan) for values in (fit.se, fit.df))
    columns = {
        "log2_fold_change": fit.estimate,
        "se": se,
        "df": df,
        "ci_low": fit.estimate - t_quantile(df) * se,
        "ci_high": fit.estimate + t_quantile(df) * se,
        "p_value": t_p_value(fit.estimate / se, df),
        "n_condition": subjects[:, condition].astype(int),
        "n_reference": subjects[:, reference].astype(int),
        "n_not_detected": undetected.astype(int),
        "status": np.array([*reasons, WITH_BOUNDS, OK], dtype=object)[status],
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def _summary(table: pd.DataFrame, max_q_value: float) -> pd.DataFrame:
    changed = table["q_value"] <= max_q_value
    counts = table[["condition", "reference"]].assign(
        tested=table["p_value"].notna(),
        higher=changed & (table["log2_fold_change"] > 0),
        lower=changed & (table["log2_fold_change"] < 0),
        one_side=table["status"].isin([NOT_DETECTED_IN_CONDITION, NOT_DETECTED_IN_REFERENCE]),
    )
    return counts.groupby(["condition", "reference"], sort=False, as_index=False).sum()


def _unit_notice(runs: pd.DataFrame, design: _Design, paired: bool) -> Notice:
    if paired:
        return Notice(
            Level.CAUTION,
            "Subjects recur in several conditions, so the groups were compared as a paired or repeated design.",
            "If subjects are only numbered within each condition, set paired = false under [comparisons].",
        )
    if (runs["subject"] == "").any():
        return Notice(
            Level.CAUTION,
            "In the group comparisons, each sample without a subject counted as a separate individual.",
            'If some are technical replicates, give them the same "subject"; otherwise the p values are too small.',
        )
    return Notice(Level.NOTE, f"The group comparisons rest on {counted(len(design.subject), 'independent subject')}.")


def _result_notices(table: pd.DataFrame) -> list[Notice]:
    def comparisons_never_tested(status: str) -> str:
        by_pair = table.assign(hit=table["status"] == status).groupby(["condition", "reference"], sort=False)
        lost = by_pair["hit"].any() & (by_pair["p_value"].count() == 0)
        return listed((f"{condition} against {reference}" for condition, reference in lost.index[lost]), 3)

    notices = []
    if names := comparisons_never_tested(CONFOUNDED):
        text = f"No test of {names}: the conditions lie in different blocks, so a difference could be the blocks'."
        notices.append(Notice(Level.WARNING, text, "Measure samples of both conditions in one block."))
    if names := comparisons_never_tested(ONE_SUBJECT):
        text = f"No p values for {names}: a condition has a single subject, and technical replicates do not count."
        notices.append(Notice(Level.CAUTION, text, "Measure at least two subjects per condition."))
    one_side = table["status"].isin([NOT_DETECTED_IN_CONDITION, NOT_DETECTED_IN_REFERENCE])
    if one_side.any():
        text = (
            f"Detected in one condition and not in another, so without a p value: {listed(table['protein'][one_side])}."
        )
        notices.append(Notice(Level.CAUTION, text, "See comparisons.csv: these may be the largest changes."))
    return notices
