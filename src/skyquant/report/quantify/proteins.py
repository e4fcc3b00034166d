"""The report's overview of proteins, the account of every value, and each protein's transition profile."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from skyquant.exclusions import is_censored
from skyquant.messages.notices import counted, listed
from skyquant.ratios.forms import SUMMED
from skyquant.ratios.pairing import responses
from skyquant.report.figures.charts import Axis, Chart, Limit, Panel, Series
from skyquant.report.page import Block, Fact, Section, Table, filled
from skyquant.report.quantify.part import MOST_ROWS_IN_A_CARD, Part
from skyquant.version import __version__
from skyquant.workflows.quantify import Quantification

PROFILE_KEY = (
    "Each profile shows a protein's transitions across the samples, one colour for each peptide, with the model's "
    "estimate in black and its 95% interval for comparing samples. Transitions that agree run in parallel."
)

_MOST_TRANSITIONS_DRAWN = 60
_MOST_SAMPLES_JOINED = 120
_MOST_PROTEINS_DRAWN = 60


def part(result: Quantification) -> Part:
    proteins, pairs = result.proteins, result.pairs
    has_value = proteins["log2_abundance"].notna().groupby(proteins["protein"], sort=False)
    gaps = (has_value.size() - has_value.sum())[has_value.any()]
    rows_of = pairs.groupby("protein", observed=True).indices
    estimates_of = proteins.groupby("protein").indices
    targets = result.study.peptides.query("role == 'target' and standard_type == '' and not decoy")["protein"]
    expected = has_value.any() | has_value.any().index.isin(targets)
    is_sample = (result.study.replicates["role"] == "sample").to_numpy()[pairs["replicate"].cat.codes]
    used = pairs["used"][is_sample & pairs["protein"].isin(expected.index[expected])]
    samples, groups = _samples_by_condition(result)

    def card_blocks(protein: str) -> list[Block]:
        own = pairs.iloc[rows_of.get(protein, [])]
        estimates = proteins.iloc[estimates_of[protein]].set_index("sample").loc[samples].reset_index()
        if not own["used"].any():
            return [f"No estimate: {listed(estimates['status'].unique(), 3)}.", _transitions_table(own)]
        return [_profile(result, own, estimates, groups), _estimates_table(estimates), _transitions_table(own)]

    return Part(
        headline=[
            Fact(f"{has_value.any().sum():,} of {expected.sum():,}", "proteins have estimates"),
            Fact(f"{proteins.loc[proteins['role'] == 'sample', 'sample'].nunique():,}", "samples"),
            Fact(f"{1000 * used.sum() // max(len(used), 1) / 10:g}%", f"of their {len(used):,} values used"),
        ],
        sections=[_accounting(result)],
        flags={protein: [f"no estimate in {counted(count, 'sample')}"] for protein, count in gaps[gaps > 0].items()},
        card_blocks=card_blocks,
        methods=[_methods(result)],
    )


def overview_section(result: Quantification, flags: Mapping[str, Sequence[str]]) -> Section:
    """One row per protein, each leading to its figures."""
    grouped = _subjects(result).groupby("protein", sort=False)
    table = grouped.agg(
        samples=("log2_abundance", "count"),
        peptides=("n_peptides", "max"),
        transitions=("n_transitions", "max"),
        middle=("log2_abundance", "median"),
        lowest=("log2_abundance", "min"),
        highest=("log2_abundance", "max"),
        se=("se_relative", "median"),
        response=("response", "first"),
        status=("status", "first"),
    ).reset_index()
    remarks = ["; ".join(flags.get(protein, ())) for protein in table["protein"]]
    table["amount"] = grouped["amount"].median().to_numpy()
    scales = {response: _response_label(result, response) for response in table.loc[table["samples"] > 0, "response"]}
    table["scale"] = table["response"].map(scales if len(scales) > 1 else {})
    table["remarks"] = table["status"].where(table["samples"] == 0, pd.Series(remarks))
    headings = {
        "protein": "Protein",
        "samples": "Samples with an estimate",
        "peptides": "Peptides",
        "transitions": "Transitions",
        "amount": f"Median ({listed(result.amounts.units.unique())})",
        "scale": "Scale",
        "middle": "Median (log2)",
        "lowest": "Lowest (log2)",
        "highest": "Highest (log2)",
        "se": "Median SE for comparing (log2)",
        "remarks": "Remarks",
    }
    links = list(table["protein"])
    caption = (
        f"Estimates over the samples, as {listed(scales.values()) or 'log2'}. A protein's name leads to its figures."
    )
    rows = Table(table, filled(table, headings), caption, links, file="proteins.csv", max_rows=20_000)
    return Section("Proteins", [rows, *_spread_charts(result)])


def _subjects(result: Quantification) -> pd.DataFrame:
    """The rows of the samples proper; of the calibrators and QCs only if the study has nothing else."""
    is_subject = result.proteins["role"] == "sample"
    return result.proteins[is_subject | (not is_subject.any())]


def _spread_charts(result: Quantification) -> list[Chart]:
    """Every estimate, one chart each for amounts, ratios and areas, since their scales differ."""
    charts = []
    for response, rows in _subjects(result).dropna(subset="log2_abundance").groupby("response", sort=False):
        names = rows["protein"].unique()
        if len(names) <= _MOST_PROTEINS_DRAWN:
            place = pd.Index(names).get_indexer(rows["protein"])
            spread = rows.groupby("protein").cumcount() / rows.groupby("protein")["sample"].transform("size") - 0.5
            series = Series(place + 0.55 * spread, rows["log2_abundance"])
            panel = Panel(Axis("", categories=list(names)), Axis(_response_label(result, response)), [series])
            charts.append(Chart(f"estimates from {response}s", [panel], "Each point is one sample's estimate.", 1))
    return charts


def _accounting(result: Quantification) -> Section:
    pairs, model = result.pairs, result.settings.model
    table = pairs.groupby("reason", observed=True).agg(
        values=("used", "size"), transitions=("transition_id", "nunique"), proteins=("protein", "nunique")
    )
    table = table.sort_values("values", ascending=False).reset_index()
    table["reason"] = table["reason"].astype("str").replace("", "used")
    table["share"] = 100 * table["values"] / len(pairs)
    headings = {
        "reason": "Used, or why not",
        "values": "Values",
        "share": "Share (%)",
        "transitions": "Transitions",
        "proteins": "Proteins",
    }
    text = "A value is one transition in one run. Each is in transitions.csv, used or with the reason why not."
    if model.name == "weighted" and model.censoring and is_censored(pairs).any():
        text += " One that was not detected has no logarithm, but the model still counts it as below a limit."
    return Section("Values used and dropped", [text, Table(table, headings, max_rows=200)])


def _samples_by_condition(result: Quantification) -> tuple[list[str], list[Limit]]:
    """The samples with those of one condition side by side, and a line where each condition starts."""
    samples = result.study.replicates.query("role == 'sample'").drop_duplicates("sample")
    codes, conditions = pd.factorize(samples["condition"])
    starts = np.searchsorted(np.sort(codes), range(len(conditions)))
    lines = [Limit("x", start - 0.5, name) for start, name in zip(starts, conditions, strict=True)]
    return list(samples["sample"].iloc[np.argsort(codes, kind="stable")]), lines if 1 < len(lines) <= 12 else []


def _response_label(result: Quantification, response: str) -> str:
    if response == "amount":
        return f"log2 amount ({listed(unit for unit in result.proteins['unit'].unique() if unit)})"
    return f"log2 {result.labels.analyte} area" if response == "area" else f"log2 {result.labels}"


def _profile(result: Quantification, pairs: pd.DataFrame, estimates: pd.DataFrame, groups: list[Limit]) -> Chart:
    crowded = len(estimates) > _MOST_SAMPLES_JOINED
    style: Literal["points", "joined"] = "points" if crowded else "joined"
    if crowded:  # lines would zigzag into a blur, whereas ranked samples make a band that outliers stand off from
        condition = np.searchsorted([group.value for group in groups], range(len(estimates)))
        estimates = estimates.iloc[np.lexsort((estimates["log2_abundance"].fillna(-np.inf), condition))]
    place = pd.Index(estimates["sample"]).get_indexer(pairs["sample"].astype("str"))
    response = responses(pairs)
    log2 = np.log2(response, out=np.full(len(pairs), np.nan), where=response > 0)
    censored = is_censored(pairs).to_numpy()
    log2[censored] = -np.inf
    excluded = ~pairs["used"].to_numpy() & ~censored
    transition, peptides = pairs["transition_id"].to_numpy(), pairs["peptide"].to_numpy()
    colour = pd.factorize(peptides)[0]
    transitions = pd.unique(transition)
    series = []
    for number in transitions[:_MOST_TRANSITIONS_DRAWN]:
        rows = np.flatnonzero((transition == number) & (place >= 0))
        if len(rows := rows[np.argsort(place[rows], kind="stable")]):
            first = rows[0]
            series.append(
                Series(place[rows], log2[rows], peptides[first], style, int(colour[first]), excluded=excluded[rows])
            )
    series.append(
        Series(
            np.arange(len(estimates)),
            estimates["log2_abundance"],
            "protein estimate",
            style,
            "ink",
            estimates["ci_low_relative"],
            estimates["ci_high_relative"],
        )
    )
    y = Axis(_response_label(result, estimates["response"].iloc[0]))
    panel = Panel(
        Axis("Sample, ranked by its estimate" if crowded else "Sample", categories=list(estimates["sample"])),
        y,
        series,
        groups,
    )
    too_many = len(transitions) > _MOST_TRANSITIONS_DRAWN
    caption = f"The first {_MOST_TRANSITIONS_DRAWN} of {len(transitions):,} transitions." if too_many else ""
    return Chart(f"{estimates['protein'].iloc[0]} transition profile", [panel], caption, 1)


def _estimates_table(estimates: pd.DataFrame) -> Table:
    headings = {
        "sample": "Sample",
        "log2_abundance": "Estimate (log2)",
        "ci_low": "Level: 95% from",
        "ci_high": "to",
        "se_relative": "SE for comparing",
        "log2_sum": "Sum (log2)",
        "log2_median_polish": "Median polish (log2)",
        "n_transitions": "Transitions",
        "status": "Status",
    } | filled(estimates, {"flag": "Flag"})
    caption = f"Estimates ({listed(estimates.loc[estimates['model'] != '', 'model'].unique())})"
    return Table(estimates, headings, caption, file="proteins.csv", max_rows=MOST_ROWS_IN_A_CARD, folded=True)


def _transitions_table(pairs: pd.DataFrame) -> Table:
    keys = ["peptide", "precursor_charge", "transition", "reason"]
    groups = pairs.groupby(keys, observed=True, sort=False).indices
    replicates = pairs["replicate"].to_numpy()
    table = pd.DataFrame(
        [(*key, len(rows), listed(replicates[rows], 4) if key[-1] else "") for key, rows in groups.items()],
        columns=[*keys, "runs", "names"],
    )
    table["reason"] = table["reason"].replace("", "used")
    headings = {
        "peptide": "Peptide",
        "precursor_charge": "Charge",
        "transition": "Transition",
        "reason": "Used, or why not",
        "runs": "Runs",
        "names": "Which",
    }
    caption = f"Values used ({pairs['used'].sum():,}) and dropped ({(~pairs['used']).sum():,})"
    return Table(table, headings, caption, file="transitions.csv", max_rows=MOST_ROWS_IN_A_CARD, folded=True)


def _methods(result: Quantification) -> str:
    labels, settings = result.labels, result.settings.ratios
    response = (
        f"The {labels.analyte} peak area of each transition was divided by that of the same transition of the "
        f"{labels.standard} standard in the same run."
        if labels.standard
        else f"The {labels.analyte} peak area of each transition was analysed, without an internal standard."
    )
    left_out = ["decoys", "transitions marked as not quantitative"]
    left_out += [] if settings.keep_truncated else ["truncated peaks"]
    left_out += [f"peaks with a detection q value above {settings.max_q_value:g}"] if settings.max_q_value < 1 else []
    return (
        f"Peak areas were analysed with SkyQuant {__version__}. {response} Where the input marked them, "
        f"{listed(left_out)} were left out. An area of zero was taken as not detected."
        + " A peptide's oxidised and pyroglutamate forms were summed in each label."
        * (SUMMED in result.pairs["reason"].cat.categories)
    )
