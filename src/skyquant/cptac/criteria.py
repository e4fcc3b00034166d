"""Every criterion: its experiment, its name for people, its rule, and whether a standing rests on it."""

from dataclasses import dataclass

from skyquant.cptac.vocabulary import CURVE, ENDOGENOUS, REPEATABILITY, SELECTIVITY, STABILITY

_UNDER, _WITHIN, _AT_MOST = "under the limit", "within the limit, either way", "at most the limit"
_AT_LEAST = "at least the limit"
_NOT_ACCURATE = "the LLOQ is precise but not accurate", "Quantify only from linear_from in standing.csv upwards."
_OFF_THE_CURVE = "a level of Experiment 2 does not fit the curve", "Check its spike, and the amount of standard."
_AREA_LOST = (
    "much of the peak area is lost in storage",
    "The ratio may survive that, but the LLOQ of stored samples is higher by as much. Look for adsorption to the vial.",
)
_UNDER_LLOQ = "the endogenous level lies under the LLOQ", "Extend the curve downwards, or take a sample with more."


@dataclass(frozen=True)
class Criterion:
    experiment: str
    name: str
    label: str
    unit: str
    rule: str
    required: bool = True
    warning: tuple[str, str] | None = None  # what a failure means and what to do, if it is to flag the standing


CRITERIA = (
    Criterion(CURVE, "lloq", "CV at the LLOQ", "%", _UNDER),
    Criterion(CURVE, "linearity", "Linear range", " levels", _AT_LEAST),
    # The guidance offers the next two as alternatives; "linearity" needs one of them, and the slope's error.
    Criterion(CURVE, "middle_points", "Middle points", "%", _WITHIN, required=False),
    Criterion(CURVE, "power_exponent", "Power exponent", "", "nearer to 1 than the limit", required=False),
    Criterion(CURVE, "slope_se", "Slope error", "%", _UNDER),
    Criterion(CURVE, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(CURVE, "carryover", "Carryover", "%", _AT_MOST, required=False),
    Criterion(CURVE, "lloq_accuracy", "Error at the LLOQ", "%", _WITHIN, False, _NOT_ACCURATE),
    Criterion(REPEATABILITY, "validated_lloq", "Total CV at the validated LLOQ", "%", _UNDER),
    Criterion(REPEATABILITY, "total_cv", "Total CV at every level", "%", _UNDER, required=False),
    Criterion(REPEATABILITY, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(REPEATABILITY, "levels_rise", "Rise from level to level", "-fold", _AT_LEAST),
    Criterion(REPEATABILITY, "accuracy", "Error on the curve", "%", _WITHIN, False, _OFF_THE_CURVE),
    Criterion(SELECTIVITY, "matrix_slopes", "Slopes", "%", _WITHIN),
    Criterion(SELECTIVITY, "half_medium", "Half-Medium", "%", _WITHIN),
    Criterion(SELECTIVITY, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(STABILITY, "change", "Change from time zero", "%", _WITHIN),
    Criterion(STABILITY, "area_cv_vs_time_zero", "Area CV against time zero", "%", _AT_MOST),
    Criterion(STABILITY, "area_cv_vs_repeatability", "Area CV against Experiment 2", "%", _AT_MOST),
    # The guidance words its rule on variability for peak areas.
    Criterion(STABILITY, "ratio_cv_vs_time_zero", "Ratio CV against time zero", "%", _AT_MOST, required=False),
    Criterion(STABILITY, "ratio_cv_vs_repeatability", "Ratio CV against Experiment 2", "%", _AT_MOST, required=False),
    Criterion(STABILITY, "area_loss", "Loss of area", "%", _AT_MOST, False, _AREA_LOST),
    Criterion(ENDOGENOUS, "total_cv", "Total CV", "%", _UNDER),
    Criterion(ENDOGENOUS, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(ENDOGENOUS, "unspiked", "Spiked injections", "", _AT_MOST),
    Criterion(ENDOGENOUS, "above_lod", "Signal over the LOD", "-fold", _AT_LEAST),
    Criterion(ENDOGENOUS, "above_lloq", "Signal over the LLOQ", "-fold", _AT_LEAST, False, _UNDER_LLOQ),
)
CRITERION = {(criterion.experiment, criterion.name): criterion for criterion in CRITERIA}
