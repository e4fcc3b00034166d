"""Every criterion: its experiment, its name for people, its rule, and whether a standing rests on it."""

from dataclasses import dataclass

from skyquant.cptac.vocabulary import CURVE, ENDOGENOUS, REPEATABILITY, SELECTIVITY, STABILITY

_UNDER, _WITHIN, _AT_MOST = "under the limit", "within the limit, either way", "at most the limit"


@dataclass(frozen=True)
class Criterion:
    experiment: str
    name: str
    label: str
    unit: str
    rule: str
    required: bool = True


CRITERIA = (
    Criterion(CURVE, "lloq", "CV at the LLOQ", "%", _UNDER),
    Criterion(CURVE, "linearity", "Linear range", " levels", "at least the limit"),
    # The guidance offers the next two as alternatives; "linearity" needs one of them, and the slope's error.
    Criterion(CURVE, "middle_points", "Middle points", "%", _WITHIN, required=False),
    Criterion(CURVE, "power_exponent", "Power exponent", "", "nearer to 1 than the limit", required=False),
    Criterion(CURVE, "slope_se", "Slope error", "%", _UNDER),
    Criterion(CURVE, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(CURVE, "carryover", "Carryover", "%", _AT_MOST, required=False),
    Criterion(REPEATABILITY, "validated_lloq", "Total CV at the validated LLOQ", "%", _UNDER),
    Criterion(REPEATABILITY, "total_cv", "Total CV at every level", "%", _UNDER, required=False),
    Criterion(REPEATABILITY, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(SELECTIVITY, "matrix_slopes", "Slopes", "%", _WITHIN),
    Criterion(SELECTIVITY, "half_medium", "Half-Medium", "%", _WITHIN),
    Criterion(SELECTIVITY, "transition_ratios", "Transition ratios", "%", _WITHIN),
    Criterion(STABILITY, "area_cv_vs_time_zero", "Area CV against time zero", "%", _AT_MOST),
    Criterion(STABILITY, "area_cv_vs_repeatability", "Area CV against Experiment 2", "%", _AT_MOST),
    Criterion(STABILITY, "ratio_cv_vs_time_zero", "Ratio CV against time zero", "%", _AT_MOST),
    Criterion(STABILITY, "ratio_cv_vs_repeatability", "Ratio CV against Experiment 2", "%", _AT_MOST),
    Criterion(STABILITY, "change", "Change from time zero", "%", _WITHIN),
    Criterion(ENDOGENOUS, "total_cv", "Total CV", "%", _UNDER),
    Criterion(ENDOGENOUS, "transition_ratios", "Transition ratios", "%", _WITHIN),
)
CRITERION = {(criterion.experiment, criterion.name): criterion for criterion in CRITERIA}
