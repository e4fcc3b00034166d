"""Calibration within `quantify`: from the study to concentrations, and from those to the scale of the proteins."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skyquant.amounts.concentrations import scale_to_concentrations, with_dilution
from skyquant.amounts.scaling import Amounts
from skyquant.calibration.concentrations import Calibration, calibrate
from skyquant.calibration.method import choose_method
from skyquant.calibration.notices import calibration_notices
from skyquant.calibration.readings import IN_RANGE, NOT_POSITIVE, SINGLE_POINT, UNDETECTED
from skyquant.calibration.responses import measure_plates
from skyquant.ratios.labels import Labels
from skyquant.runs.verdicts import FAILED_RUN, RunChecks
from skyquant.settings import Settings
from skyquant.study import LIGHT, Study


def calibrate_plates(study: Study, labels: Labels, checks: RunChecks, settings: Settings) -> Calibration:
    """Empty unless the study has calibrators or an Internal Standard Concentration."""
    method, notices = choose_method(study, labels, settings)
    if method is None:
        return Calibration()
    table = checks.table
    runs = table.assign(
        run_order=table["run_order"].where(np.full(len(table), checks.order_is_known)),
        failure=(FAILED_RUN + table["reason"]).where(~table["used"], ""),
        flag=checks.flags,
    )
    plates = measure_plates(study, labels, method, runs)
    doubts = checks.pairs.loc[checks.pairs["doubt"] != "", ["peptide_id", "replicate", "doubt"]]
    plates.doubt[doubts["peptide_id"], doubts["replicate"].cat.codes] = doubts["doubt"].to_numpy(object)
    unit = settings.calibration.unit or settings.cptac.concentration_unit or study.concentration_unit
    result = calibrate(plates, method, unit, settings)
    return replace(result, notices=(*notices, *calibration_notices(result)))


def with_concentrations(
    amounts: Amounts, calibration: Calibration, labels: Labels, checks: RunChecks, study: Study
) -> Amounts:
    """Amounts from the curves, unless a QIS or a standard_pmol gave them; and the dilution factor for the rest."""
    if amounts.units.empty and len(calibration.concentrations) and LIGHT not in labels.standards:
        values = calibration.concentrations.query("judged")
        # The flags of runs and of peaks reach the proteins by themselves.
        known = {IN_RANGE, SINGLE_POINT, *checks.pairs["doubt"].cat.categories}
        own = {
            (text, run): "; ".join(
                part for part in text.replace(checks.flags.iat[run], "").split("; ") if part not in known
            )
            for text, run in set(zip(values["flag"], values["run"], strict=True))
        }
        doubt = [own[key] for key in zip(values["flag"], values["run"], strict=True)]
        values = values.assign(
            is_low=values["reason"].isin([UNDETECTED, NOT_POSITIVE]), doubt=pd.array(doubt, dtype="str")
        )
        unit = calibration.concentrations["unit"].iloc[0] or "concentration units"
        amounts = scale_to_concentrations(amounts, checks.pairs, values, unit, study)
    return with_dilution(amounts, study)


def curve_errors(calibration: Calibration, amounts: Amounts, study: Study) -> pd.DataFrame:
    """By protein and sample, the log2 ``variance`` that the calibrators show of its concentration, and its ``df``."""
    if not amounts.from_curves:
        return pd.DataFrame({"variance": [], "df": []}, pd.MultiIndex.from_arrays([[], []]))
    values = calibration.concentrations.dropna(subset=["se", "df"])
    values = values.assign(
        sample=study.replicates["sample"].to_numpy()[values["run"]],
        variance=(values["se"] / values["concentration"] / np.log(2)) ** 2,
    )
    return values.groupby(["protein", "sample"])[["variance", "df"]].mean()
