"""From each experiment's findings to verdicts, shortfalls of the design, and each precursor's standing."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from skyquant.cptac.criteria import CRITERIA, CRITERION
from skyquant.cptac.findings import Findings, Requirement
from skyquant.cptac.signals import SUM, Signals
from skyquant.cptac.vocabulary import ENDOGENOUS, EXPERIMENTS, title
from skyquant.messages.notices import Level, Notice, counted, listed
from skyquant.messages.verdicts import FAIL, NOT_ASSESSED, PASS
from skyquant.settings.cptac import CptacSettings
from skyquant.study import PRECURSOR

Analysed = dict[str, tuple[Signals, Findings]]

TIERS = {"portal": EXPERIMENTS[:2], "higher_qualification": EXPERIMENTS[:4], "endogenous_endorsement": (ENDOGENOUS,)}
_NOT_SUPPLIED = "experiment not supplied"


def verdict_table(precursors: pd.DataFrame, analysed: Analysed) -> pd.DataFrame:
    """One row per precursor and criterion, indexed by the precursor's number."""
    columns = defaultdict(list)
    for criterion in CRITERIA:
        row: dict[str, Any] = {"experiment": criterion.experiment, "criterion": criterion.name}
        row |= {"value": np.nan, "limit": np.nan, "rule": criterion.rule, "verdict": NOT_ASSESSED}
        row |= {"required": criterion.required, "reason": _NOT_SUPPLIED}
        if criterion.experiment in analysed:
            signals, findings = analysed[criterion.experiment]
            judged = next(judged for judged in findings.judgements if judged.criterion == criterion.name)
            assessed = ~np.isnan(judged.value + np.asarray(judged.limit)) | np.asarray(judged.failed)
            no_data = np.array(signals.no_data)[signals.sums]
            row |= {
                "value": judged.value,
                "limit": judged.limit,
                "required": criterion.required & np.asarray(judged.applies),
            }
            row["verdict"] = np.select([~assessed, judged.passed], [NOT_ASSESSED, PASS], FAIL)
            row["reason"] = np.select([assessed, no_data != ""], [np.asarray(judged.detail), no_data], judged.untested)
        for name, values in row.items():
            columns[name].append(np.broadcast_to(values, len(precursors)))
    keys = precursors[PRECURSOR].iloc[np.repeat(np.arange(len(precursors)), len(CRITERIA))]
    return keys.assign(**{name: np.column_stack(parts).ravel() for name, parts in columns.items()})


def shortfall_table(precursors: pd.DataFrame, analysed: Analysed, settings: CptacSettings) -> pd.DataFrame:
    """Each count that is lower than the guidance asks, for each precursor with data; indexed by its number."""
    rows = []
    for experiment, (signals, findings) in analysed.items():
        has_data = np.array(signals.no_data)[signals.sums] == ""
        transitions = Requirement(
            "transitions", np.bincount(signals.precursor, signals.in_sum), settings.min_transitions
        )
        for need in (*findings.requirements, transitions):
            found = np.broadcast_to(need.found, has_data.shape)
            short = np.flatnonzero(has_data & (found < need.needed))
            rows += [(place, experiment, need.what, int(found[place]), need.needed) for place in short]
    table = pd.DataFrame(rows, columns=["place", "experiment", "requirement", "found", "needed"])
    return precursors[PRECURSOR].join(table.set_index("place"), how="inner").sort_index(kind="stable")


def standing_table(
    precursors: pd.DataFrame, verdicts: pd.DataFrame, shortfalls: pd.DataFrame, tables: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    """A tier fails with any required criterion, and passes only if all pass and no design falls short."""
    standing = precursors[PRECURSOR].copy()
    required = verdicts[verdicts["required"]]
    for tier, experiments in TIERS.items():
        own = required[required["experiment"].isin(experiments)]
        is_open = standing.index.isin(own.index[own["verdict"] == NOT_ASSESSED])
        is_open |= standing.index.isin(shortfalls.index[shortfalls["experiment"].isin(experiments)])
        standing[tier] = np.select(
            [standing.index.isin(own.index[own["verdict"] == FAIL]), is_open], [FAIL, NOT_ASSESSED], PASS
        )
    names = np.select(
        [standing["higher_qualification"] == PASS, standing["portal"] == PASS, standing["portal"] == FAIL],
        ["higher qualification", "ready for the portal", "not ready"],
        "incomplete",
    )
    endorsed = np.where(standing["endogenous_endorsement"] == PASS, ", with endogenous endorsement", "")
    standing.insert(len(PRECURSOR), "standing", np.char.add(names, endorsed))
    return standing.assign(**_limits(standing, tables), reason=_obstacles(len(standing), required, shortfalls))


def verdict_notices(analysed: Analysed, verdicts: pd.DataFrame, shortfalls: pd.DataFrame) -> list[Notice]:
    notices = []
    for experiment, (signals, _) in analysed.items():
        failed = verdicts[(verdicts["experiment"] == experiment) & verdicts["required"] & (verdicts["verdict"] == FAIL)]
        if len(failed):
            failures = [
                f"{CRITERION[experiment, name].label}: {listed(rows['peptide'], 3)}."
                for name, rows in failed.groupby("criterion", sort=False)
            ]
            text = f"{title(experiment)}: {counted(failed.index.nunique(), 'precursor fails', 'precursors fail')}."
            action = "The report and verdicts.csv name the level or injection to look at."
            notices.append(Notice(Level.WARNING, " ".join([text, *failures]), action))
        no_data = np.array(signals.no_data)[signals.sums]
        if (empty := no_data != "").any():
            text = f"{title(experiment)} has no usable value for {signals.names(empty)} ({listed(no_data[empty], 3)})."
            action = "If they are assays, check them in Skyline. If no standard was added, use --standard-label none."
            notices.append(Notice(Level.CAUTION, text, action))
        if len(short := shortfalls[shortfalls["experiment"] == experiment]):
            counts = [
                f"{what}, {rows['found'].min()} of {rows['needed'].iloc[0]}"
                + ("" if len(rows) == (~empty).sum() else f" ({counted(len(rows), 'precursor')})")
                for what, rows in short.groupby("requirement", sort=False)
            ]
            text = f"{title(experiment)} falls short of the guidance's design: {'; '.join(counts)}."
            action = "The figures stand as far as they go, but no standing is granted until the design is complete."
            notices.append(Notice(Level.CAUTION, text, action))
    if missing := [title(experiment) for experiment in EXPERIMENTS if experiment not in analysed]:
        action = "Give all inputs in one run. The portal needs 1 and 2, higher qualification 1 to 4, the endorsement 5."
        notices.append(Notice(Level.HINT, f"Not supplied: {listed(missing)}.", action))
    return notices


def _limits(standing: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    limits: dict[str, Any] = dict.fromkeys(["lod", "lloq", "uloq"], np.nan)
    if (curve := tables.get("curve")) is not None:
        limits = {name: curve.loc[curve["transition"] == SUM, name].to_numpy() for name in limits}
    limits |= {"validated_lloq_level": "", "validated_lloq": np.nan}
    if (levels := tables.get("repeatability")) is not None:
        validated = levels[(levels["transition"] == SUM) & levels["is_validated_lloq"]]
        validated = standing[PRECURSOR].merge(validated, how="left")
        limits |= {"validated_lloq_level": validated["level"].fillna(""), "validated_lloq": validated["concentration"]}
    return limits


def _obstacles(count: int, required: pd.DataFrame, shortfalls: pd.DataFrame) -> list[str]:
    """For each precursor, what keeps it from a higher standing, such as "fails in curve: Linear range"."""
    found: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(count)]
    unmet = required.loc[required["verdict"] != PASS, ["experiment", "criterion", "verdict", "reason"]]
    for place, experiment, criterion, verdict, reason in unmet.sort_values("verdict", kind="stable").itertuples():
        if verdict == FAIL:
            found[place][f"fails in {experiment}"].append(CRITERION[experiment, criterion].label)
        elif reason == _NOT_SUPPLIED:
            found[place]["not supplied"].append(experiment)
        else:
            found[place][f"not assessed in {experiment}"].append(reason)
    for place, experiment in shortfalls["experiment"].items():
        found[place]["design falls short"].append(experiment)
    return ["; ".join(f"{what}: {listed(items, 9)}" for what, items in each.items()) for each in found]
