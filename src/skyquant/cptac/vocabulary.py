"""The words that people use for experiments, levels, days and storage conditions, each turned into one spelling."""

import re

import numpy as np
import pandas as pd

CURVE, REPEATABILITY, SELECTIVITY, STABILITY, ENDOGENOUS = EXPERIMENTS = (
    "curve",
    "repeatability",
    "selectivity",
    "stability",
    "endogenous",
)
LEVELS = ("Low", "Medium", "High")
TIME_ZERO, AUTOSAMPLER, FROZEN, FREEZE_THAW = "time zero", "autosampler", "frozen", "freeze-thaw"

_LEVELS = {"Low": "l|lo|low", "Medium": "m|me|med|mid|medium|middle", "High": "h|hi|high"}
_SHARES_OF_MEDIUM = {
    0.0: r"blank|bl|none|no ?spike|unspiked|zero|buffer",
    0.5: r"(half|1/2|½)[ _-]?(m|med|medium)?",
    1.0: _LEVELS["Medium"],
}
_HOURS = {"min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "mo": 720.0}
_UNIT_NAMES = {"min": "min", "h": "h", "d": "d", "w": "wk", "mo": "mo"}
_DURATION = re.compile(r"(\d+(?:\.\d+)?)[ _-]*(min|mo|h|d|w)")
_STORAGE_KINDS = {
    FREEZE_THAW: r"(?<![a-z])f[/-]?t(?![a-wyz])|thaw",
    TIME_ZERO: r"control|ctrl|fresh|baseline|zero|^(t|time)?[ _=]*0$",
    FROZEN: r"frozen|freezer|(?<![a-z\d])[-−] ?[2-8]\d(?!\d)(?! ?h)",
    AUTOSAMPLER: r"autosampler|fridge|refrigerat|(?<![\d.])([4-9]|10) ?°? ?c(?![a-z])|^t?\d+(\.\d+)? ?h[a-z]*$",
}


def title(experiment: str) -> str:
    """``Experiment 2 (repeatability)``."""
    return f"Experiment {EXPERIMENTS.index(experiment) + 1} ({'response curve' if experiment == CURVE else experiment})"


def level_name(text: str) -> str:
    """Low, Medium or High for their usual spellings (``lo``, ``MQC``, ``QC high``), else the text itself."""
    word = re.sub(r"qc|[\s_-]", "", text.casefold())
    return next((name for name, pattern in _LEVELS.items() if re.fullmatch(pattern, word)), text)


def share_of_medium(text: str) -> float:
    """0, 0.5 or 1 for the names of the three spikes of Experiment 3, else NaN."""
    word = text.strip().casefold()
    return next((share for share, pattern in _SHARES_OF_MEDIUM.items() if re.fullmatch(pattern, word)), np.nan)


def is_blank_name(text: str) -> bool:
    return bool(re.fullmatch(r"(bl|blk|blank)[ _-]?\d*", text.strip().casefold()))


def day_name(text: str) -> str:
    """A day without its time of day, and 3 for ``3.0``, ``03``, ``D3`` or ``Day 3``."""
    if number := re.fullmatch(r"(?:d|day)?[ _-]?(\d+)(?:\.0*)?", text.strip().casefold()):
        return str(int(number[1]))
    return re.sub(r"[ T]\d{1,2}:\d{2}.*", "", text.strip())


def storage_kind(text: str) -> str:
    """Which of the guidance's kinds of storage the text names, or ""."""
    word = text.strip().casefold()
    return next((kind for kind, pattern in _STORAGE_KINDS.items() if re.search(pattern, word)), "")


def storage_condition(text: str, time: float, unit: str, cycles: float) -> tuple[str, str, float]:
    """The name, kind and extent (hours or cycles) of a storage condition.

    ``time`` and ``cycles`` come from annotations of their own; where they are NaN, the text may hold them. A text
    that holds more than its kind, such as "frozen -80 C", is kept, so that two conditions never merge.
    """
    kind, word = storage_kind(text), text.strip().casefold()
    if kind == FREEZE_THAW:
        written = re.search(r"(?<![\d-])\d(?!\d)", word)
        count = float(written[0]) if written else 2.0 if re.search("two|twice", word) else cycles
        count = count if count > 0 else 1.0
        return f"{FREEZE_THAW} x{count:g}", kind, count
    written = _DURATION.search(word)
    if written:
        time, unit = float(written[1]), written[2]
    unit = next((key for key in _HOURS if unit.casefold().startswith(key)), "w" if kind == FROZEN else "h")
    if kind == TIME_ZERO or (time == 0 and kind != FROZEN):
        return TIME_ZERO, TIME_ZERO, 0.0
    name = kind if word == kind else text.strip()
    if not written and not np.isnan(time):
        name = f"{name} {time:g} {_UNIT_NAMES[unit]}".strip()
    return name, kind, time * _HOURS[unit]


def numbers(texts: pd.Series) -> pd.Series:
    """The numbers in a text annotation, NaN for other text. A comma is a decimal mark unless it may group thousands."""
    texts = texts.str.strip()
    with_comma = texts[texts.str.contains(",", regex=False)]
    if not with_comma.str.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?").all():
        texts = texts.str.replace(",", ".", regex=False)
    elif texts.str.contains(".", regex=False).any():
        texts = texts.str.replace(",", "", regex=False)
    values = pd.to_numeric(texts, errors="coerce").astype(float)
    return values.where(np.isfinite(values))
