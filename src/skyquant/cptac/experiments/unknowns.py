"""Concentrations of the unknowns and quality controls that were run beside a curve."""

import numpy as np
import pandas as pd

from skyquant.cptac.signals import Signals
from skyquant.messages.notices import Level, Notice, counted
from skyquant.ratios.labels import Labels
from skyquant.statistics import Bools, Floats
from skyquant.statistics.arrays import divide
from skyquant.study import LIGHT

IN_RANGE = "in range"


def quantify_unknowns(
    signals: Signals, calculated: Floats, curve: pd.DataFrame, labels: Labels
) -> tuple[pd.DataFrame, list[Notice]]:
    """(response - intercept) / slope x dilution factor. The flag is for what was injected, before that factor."""
    wanted = signals.runs["kind"].isin(["unknown", "qc"]).to_numpy()
    runs, response, injected = signals.runs[wanted], signals.response[:, wanted], calculated[:, wanted]
    lod_response, lloq, linear_from, uloq = (
        curve[[column]].to_numpy() for column in ("lod_response", "lloq", "linear_from", "uloq")
    )
    flags = {
        "": np.isnan(injected),
        "below LOD": (response < lod_response) | (response == 0),
        "below LLOQ": injected < lloq,
        "above ULOQ": injected > uloq,
        "below the linear range": injected < linear_from,
        "no linear range": np.isnan(uloq),
        "in the linear range, but no LLOQ": np.isnan(lloq),
    }
    flag = np.select(list(flags.values()), list(flags), IN_RANGE)
    dilution = runs["dilution_factor"].where(runs["dilution_factor"] > 0, 1.0).to_numpy()[None]
    nominal, dropped = signals.concentration[:, wanted], signals.recorded["reason"][:, wanted]
    table = signals.table(
        keep=signals.present[:, wanted],
        replicate=runs["replicate"].to_numpy()[None],
        kind=runs["kind"].to_numpy()[None],
        response=response,
        dilution_factor=dilution,
        concentration=injected * dilution,
        unit=curve["unit"].to_numpy(),
        nominal=nominal,
        accuracy_pct=100 * divide(injected * dilution, nominal),
        flag=flag,
        reason=np.where((dropped == "") & np.isnan(injected), "there is no rising line to read it from", dropped),
    )
    return table, _notices(flag[signals.sums], signals.on_areas[signals.sums], labels)


def _notices(flags: np.ndarray, on_areas: Bools, labels: Labels) -> list[Notice]:
    notices = []
    if outside := int(((flags != "") & (flags != IN_RANGE)).sum()):
        text = f"{counted(outside, 'concentration')} of unknowns and QCs cannot be placed between an LLOQ and a ULOQ."
        notices.append(Notice(Level.CAUTION, text, "Read the flag in concentrations.csv before quoting them."))
    if (flags[on_areas] != "").any():
        text = "Some concentrations were read from peak areas, with no standard to correct for drift or matrix."
        notices.append(Notice(Level.WARNING, text, "Treat them as estimates, or add a labelled standard."))
    if LIGHT in labels.standards and (flags != "").any():
        text = (
            f"The curve is reverse, so the concentrations of unknowns and QCs are those of the {labels.analyte} form."
        )
        notices.append(
            Notice(Level.WARNING, text, 'For endogenous amounts, use a forward curve or "skyquant quantify".')
        )
    return notices
