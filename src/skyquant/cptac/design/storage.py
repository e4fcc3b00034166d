"""The storage conditions of Experiment 4, from free text and from the portal's annotations.

Injections are pooled by the name of their condition. So a text that says more than its kind and extent, such as
"FT2 -80 C", keeps its wording, and only time zero gathers texts that differ.
"""

import math
import re
from typing import NamedTuple

TIME_ZERO, AUTOSAMPLER, FROZEN, FREEZE_THAW = "time zero", "autosampler", "frozen", "freeze-thaw"

_DEGREES = r" ?(?:°|deg|c(?![a-z]))"
_FREEZER_COLD = r"[-−] ?[2-8]\d(?!\d)"
_KINDS = {
    FREEZE_THAW: r"(?<![a-z])f[/-]?t(?![a-wyz])|thaw",
    FROZEN: rf"frozen|freezer|(?<![a-z\d]){_FREEZER_COLD}(?! ?h)",
    AUTOSAMPLER: rf"autosampler|fridge|refrigerat|(?<![\d.−-])([4-9]|10){_DEGREES}|^t?\d+([.,]\d+)? ?h[a-z]*$",
}
_REFERENCE = r"control|ctrl|fresh(?![ _-]*frozen)|baseline|(?<!sub)(?<!sub-)zero|^(t|time)?[ _=]*0$"
_UNITS = {
    # name: spellings, hours
    "s": ("s|secs?|seconds?", 1 / 3600),
    "min": ("mins?|minutes?", 1 / 60),
    "h": ("h|hrs?|hours?", 1.0),
    "d": ("d|days?", 24.0),
    "wk": ("w|wks?|weeks?", 168.0),
    "mo": ("mos?|months?", 720.0),
    "yr": ("y|yrs?|years?", 8760.0),
}
_DURATION = re.compile(rf"(\d+(?:[.,]\d+)?)[ _-]*({'|'.join(words for words, _ in _UNITS.values())})(?![a-z])")
_TEMPERATURE = re.compile(rf"\d+{_DEGREES}|{_FREEZER_COLD}")
_COUNT_WORDS = {"one": 1, "once": 1, "two": 2, "twice": 2, "three": 3, "four": 4, "five": 5}
_COUNT = re.compile(rf"(?<!\d)[01]?\d(?!\d)|(?<![a-z])(?:{'|'.join(_COUNT_WORDS)})(?![a-z])")
_ONLY_FREEZE_THAW = re.compile(r"(?:f[/-]?t|freeze|thaw(?:s|ed)?|cycles?|times|x|×|[\W_])*")


class Condition(NamedTuple):
    name: str
    kind: str  # one of the guidance's four, or ""
    extent: float  # hours, or cycles; NaN if not known
    guess: str = ""  # what had to be assumed, as a clause for a notice


def storage_kind(text: str) -> str:
    """Which of the guidance's kinds of storage the text names, or ""."""
    word = text.strip().casefold()
    kind = _stored_kind(word)
    return TIME_ZERO if kind != FREEZE_THAW and re.search(_REFERENCE, word) else kind


def storage_condition(text: str, time: float, unit: str, cycles: float) -> Condition:
    """``time`` and ``cycles`` come from annotations of their own, and count where the text does not give them."""
    text = text.strip()
    kind = _stored_kind(text.casefold())
    return _freeze_thaw(text, cycles) if kind == FREEZE_THAW else _held(text, kind, time, unit.strip())


def _stored_kind(word: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, word)), "")


def _freeze_thaw(text: str, cycles: float) -> Condition:
    word = text.casefold()
    written = _COUNT.search(_TEMPERATURE.sub(" ", _DURATION.sub(" ", word)))
    if written:
        count = float(_COUNT_WORDS.get(written[0], written[0]))
        guess = f'"{text}" as {count:g} and not as its {cycles:g} cycles' if abs(cycles - count) > 0 else ""
    else:
        count, guess = (cycles, "") if cycles >= 0 else (1.0, f'"{text}" as one freeze-thaw')
    if count == 0:
        return Condition(TIME_ZERO, TIME_ZERO, 0.0, f'"{text}", with no cycle, as time zero')
    if _ONLY_FREEZE_THAW.fullmatch(_COUNT.sub("", word, count=1)):
        return Condition(f"{FREEZE_THAW} x{count:g}", FREEZE_THAW, count, guess)
    return Condition(text if written else f"{text} x{count:g}", FREEZE_THAW, count, guess)


def _held(text: str, kind: str, time: float, unit: str) -> Condition:
    """A sample that stood for some time. Without a unit that is weeks if frozen, else hours, as in the old template."""
    word = text.casefold()
    written = _DURATION.search(word)
    unit = unit or ("wk" if kind == FROZEN else "h")
    annotated, hours = f"{time:g} {_unit_name(unit) or unit}", _hours(time, unit)
    guess = ""
    if written:
        in_text = _hours(float(written[1].replace(",", ".")), written[2])
        guess = f'"{text}" as written and not as its {annotated}' if abs(hours - in_text) > 1e-9 else ""
        hours = in_text

    is_stored = hours > 0 if written else time > 0
    if re.search(_REFERENCE, word) and not (is_stored and (kind or written)):
        return Condition(TIME_ZERO, TIME_ZERO, 0.0, f'"{text}", at {annotated}, as time zero' if is_stored else guess)
    if hours == 0 and kind != FROZEN:
        return Condition(TIME_ZERO, TIME_ZERO, 0.0, guess)

    name = kind if word == kind else text
    if not written and not math.isnan(time):
        name = f"{name} {annotated}".strip()
    if math.isnan(hours) and kind == FROZEN:
        guess = f'"{name}" as frozen for the four weeks that the guidance asks'
    return Condition(name, kind, hours, guess)


def _unit_name(unit: str) -> str:
    word = unit.casefold().removesuffix("(s)").rstrip(".")
    return next((name for name, (spellings, _) in _UNITS.items() if re.fullmatch(spellings, word)), "")


def _hours(time: float, unit: str) -> float:
    return time * _UNITS[name][1] if (name := _unit_name(unit)) else math.nan
