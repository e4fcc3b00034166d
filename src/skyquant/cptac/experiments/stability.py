"""Experiment 4, stability: each storage condition against time zero and against Experiment 2."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from skyquant.cptac.design.storage import AUTOSAMPLER, FREEZE_THAW, FROZEN, TIME_ZERO
from skyquant.cptac.experiments.precision import Precision
from skyquant.cptac.findings import Findings, Judgement, Requirement
from skyquant.cptac.signals import Signals
from skyquant.messages.notices import Level, Notice, counted
from skyquant.messages.verdicts import FAIL, NOT_ASSESSED, PASS
from skyquant.settings.cptac import CptacSettings
from skyquant.statistics import CONFIDENCE, Bools, Floats, Ints, t_quantile
from skyquant.statistics.arrays import Summary, at, deviation_pct, divide, highest, in_any, log, summarise, within

_KINDS = (TIME_ZERO, AUTOSAMPLER, FROZEN, FREEZE_THAW, "")
_CONDITIONS = {
    # name: kinds, least and most hours or cycles
    "at time zero": ((TIME_ZERO,), 0, 0),
    "after 6 h on the autosampler": ((AUTOSAMPLER, ""), 6, 23.99),
    "after 24 h on the autosampler": ((AUTOSAMPLER, ""), 24, np.inf),
    "after 4 weeks frozen": ((FROZEN,), 4 * 168, np.inf),
    "after one freeze-thaw": ((FREEZE_THAW,), 1, 1),
    "after two freeze-thaws": ((FREEZE_THAW,), 2, np.inf),
}
_NO_REFERENCE = {
    "time_zero": "needs two injections with signal at time zero and after storage",
    "repeatability": "needs this precursor's total CV from Experiment 2, and two injections after storage",
}


def change_pct(stored: Summary, fresh: Summary) -> tuple[Floats, Floats, Floats]:
    """The change of the mean from time zero, and the ends of its 95% interval.

    The log of the quotient of the means has variance CV^2 / n + CV0^2 / n0, with Welch's degrees of freedom.
    """
    parts = [divide((group.cv_pct / 100) ** 2, group.n) for group in (stored, fresh)]
    variance = parts[0] + parts[1]
    df = divide(variance**2, divide(parts[0] ** 2, stored.n - 1) + divide(parts[1] ** 2, fresh.n - 1))
    factor = np.exp(np.where(variance == 0, 0, t_quantile(df) * np.sqrt(variance)))
    change, low, high = (deviation_pct(stored.mean * scale, fresh.mean) for scale in (1, 1 / factor, factor))
    return change, low, high


def chance_limit_pct(reference_cv_pct: Floats, n: Ints, reference_n: Any, conditions: int) -> Floats:
    """The highest CV that chance explains: reference x sqrt(F), one-sided at 5% shared among the conditions."""
    return reference_cv_pct * np.sqrt(special.fdtri(n - 1, reference_n - 1, 1 - (1 - CONFIDENCE) / max(conditions, 1)))


def analyse_stability(
    signals: Signals, repeatability: tuple[Signals, Precision] | None, settings: CptacSettings
) -> Findings:
    """After storage, the CV of areas and of ratios may exceed neither that at time zero nor that of Experiment 2."""
    group, groups = _conditions(signals)
    names, sums = (groups["storage"] + " " + groups["level"]).str.strip().to_numpy(), signals.sums
    is_stored = (groups["storage_kind"] != TIME_ZERO).to_numpy()
    time_zero = groups[~is_stored].reset_index().set_index("level")["index"]
    zero = groups["level"].map(time_zero).fillna(-1).to_numpy(dtype=np.intp)
    ratios = np.where(signals.on_areas[:, None], np.nan, signals.response)
    stored = {
        "area": summarise(np.where(signals.response >= 0, signals.area, np.nan), group, len(groups)),
        "ratio": summarise(ratios, group, len(groups)),
    }
    fresh = {scale: _columns(summary, zero) for scale, summary in stored.items()}
    response = summarise(signals.response, group, len(groups))
    matched = _matching_level(signals, group, groups, _columns(response, zero).mean, repeatability)

    columns: dict[str, Any] = {"storage": groups["storage"].to_numpy()[None], "level": groups["level"].to_numpy()[None]}
    columns |= {"n": response.n, "repeatability_level": matched["level"]}
    judgements, by_chance = [], np.zeros(len(sums), dtype=bool)
    failed, passed = np.zeros(response.n.shape, dtype=bool), np.ones(response.n.shape, dtype=bool)

    def judge(criterion: str, value: Floats, limit: Floats, untested: Any, applies: Bools) -> Bools:
        value = np.where(is_stored, value, np.nan)
        exceeds = ~within(value, limit) & ~np.isnan(value + limit)
        failed[exceeds], passed[applies[:, None] & ~within(value, limit)] = True, False
        worst = highest(np.abs(value) - limit)
        value, limit = at(value, worst)[sums], at(limit, worst)[sums]
        details = names[worst[sums]].tolist()
        judgements.append(Judgement(criterion, value, limit, within(value, limit), untested, details, applies[sums]))
        return in_any(exceeds[sums])

    for scale, summary in stored.items():
        applies = ~signals.on_areas | (scale == "area")
        references = {
            "time_zero": (fresh[scale].cv_pct, fresh[scale].n),
            "repeatability": (matched[scale], matched["n"]),
        }
        columns |= {f"{scale}_mean": summary.mean, f"{scale}_cv_pct": summary.cv_pct}
        for name, (cv, n) in references.items():
            columns[f"{scale}_{name}_cv_pct"] = cv
            chance = chance_limit_pct(cv, summary.n, n, int(is_stored.sum()))
            limit = cv if settings.stability_comparison == "strict" else chance
            untested = np.where(applies[sums], _NO_REFERENCE[name], "there is no standard").tolist()
            exceeds = judge(f"{scale}_cv_vs_{name}", summary.cv_pct, limit, untested, applies)
            by_chance |= exceeds & ~(is_stored & (summary.cv_pct > chance))[sums].any(axis=1)
        changes = [np.where(is_stored, end, np.nan) for end in change_pct(summary, fresh[scale])]
        columns |= dict(zip([f"{scale}_change{end}_pct" for end in ("", "_ci_low", "_ci_high")], changes, strict=True))

    change = np.where(signals.on_areas[:, None], columns["area_change_pct"], columns["ratio_change_pct"])
    limit = np.full(change.shape, settings.max_change_pct)
    judge("change", change, limit, "needs signal at time zero, and a stored sample", np.ones(len(change), dtype=bool))
    columns["verdict"] = np.select([~is_stored[None], failed, passed], ["", FAIL, PASS], NOT_ASSESSED)
    gaps = {
        "no usable injection": response.n == 0,
        "not detected": response.mean == 0,
        "one injection gives no CV": response.n == 1,
        "no CV at time zero": np.isnan(fresh["area"].cv_pct),
        "no CV from Experiment 2": np.isnan(matched["area"]) & is_stored,
    }
    table = signals.table(**columns, reason=np.select(list(gaps.values()), list(gaps), ""))
    requirements = _requirements(groups, np.bincount(group[group >= 0]) * (response.n[sums] > 1), settings)
    return Findings({"stability": table}, judgements, requirements, notices=_notices(signals, by_chance, is_stored))


def _conditions(signals: Signals) -> tuple[Ints, pd.DataFrame]:
    """Each injection's condition, and the conditions in the guidance's order."""
    group, groups = signals.groups("level", "storage")
    groups = groups.merge(signals.runs[["storage", "storage_kind", "storage_extent"]].drop_duplicates("storage"))
    order = np.lexsort((groups["storage_extent"], groups["storage_kind"].map(_KINDS.index), groups["level"]))
    return np.where(group >= 0, np.argsort(order)[group], -1), groups.iloc[order].reset_index(drop=True)


def _columns(summary: Summary, places: Ints) -> Summary:
    """For each group, the summary of the group at its place; no values for the place -1."""
    others = (np.where(places >= 0, values[:, places], np.nan) for values in (summary.mean, summary.sd, summary.cv_pct))
    return Summary(summary.n[:, places] * (places >= 0), *others)


def _matching_level(
    signals: Signals, group: Ints, groups: pd.DataFrame, fresh: Floats, repeatability: tuple[Signals, Precision] | None
) -> dict[str, Any]:
    """Experiment 2's level of the same name, else of the nearest concentration, else of the nearest response."""
    if repeatability is None:
        return {"level": "", **dict.fromkeys(("area", "ratio", "n"), np.full(fresh.shape, np.nan))}
    earlier, precision = repeatability
    row = pd.MultiIndex.from_frame(earlier.keys).get_indexer(pd.MultiIndex.from_frame(signals.keys))

    def nearest(own: Floats, theirs: Floats) -> Ints:
        return highest(-np.abs(log(own)[signals.sums, :, None] - log(theirs)[earlier.sums, None, :]))

    place = np.broadcast_to(pd.Index(precision.names).get_indexer(groups["level"]), (len(signals.sums), len(groups)))
    concentration = summarise(signals.concentration, group, len(groups)).mean
    for guess in (nearest(concentration, precision.concentration), nearest(fresh, precision.mean)):
        place = np.where(place >= 0, place, guess)
    place = np.where(row[:, None] >= 0, place[signals.precursor], -1)

    def pick(values: Any) -> Floats:
        return np.where(place >= 0, values[row[:, None], place], np.nan)

    return {
        "level": np.array([*precision.names, ""])[place],
        "area": pick(precision.area_total_cv_pct),
        "ratio": pick(np.where(earlier.on_areas[:, None], np.nan, precision.total_cv_pct)),
        "n": pick(precision.n),
    }


def _requirements(groups: pd.DataFrame, injections: Ints, settings: CptacSettings) -> list[Requirement]:
    requirements = []
    for name, (kinds, least, most) in _CONDITIONS.items():
        extent = groups["storage_extent"]
        long_enough = extent.between(least, most) | (extent.isna() & (kinds == (FROZEN,)))
        fits = (groups["storage_kind"].isin(kinds) & long_enough).to_numpy()
        found = (injections * fits).max(axis=1)
        requirements.append(Requirement(f"injections {name}", found, settings.min_stability_injections))
    return requirements


def _notices(signals: Signals, by_chance: Bools, is_stored: Bools) -> list[Notice]:
    notices = []
    if is_stored.all():
        text = "No storage condition of Experiment 4 is named as time zero, so nothing could be compared with it."
        notices.append(Notice(Level.WARNING, text, 'Name the fresh injections "Control" or "time zero".'))
    if by_chance.any():
        notices.append(
            Notice(
                Level.CAUTION,
                f"For {counted(int(by_chance.sum()), 'precursor')}, a CV after storage fails by no more than chance "
                f"explains: {signals.names(by_chance)}. "
                "The guidance allows no excess at all, so stable peptides often fail.",
                'Look at the change from time zero. To allow for chance, set stability_comparison = "significant" '
                "under [cptac].",
            )
        )
    return notices
