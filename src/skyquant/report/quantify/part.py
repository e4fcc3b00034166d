"""What one analysis adds to the quantification report."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from skyquant.report.page import Block, Fact, Section

MOST_ROWS_IN_A_CARD = 100


@dataclass(frozen=True, eq=False)
class Part:
    headline: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    flags: Mapping[str, Sequence[str]] = field(default_factory=dict)  # protein -> why it needs attention
    card_blocks: Callable[[str], Sequence[Block]] = lambda protein: ()  # called only for proteins that get a card
    methods: Sequence[str] = ()  # paragraphs
    references: Sequence[str] = ()


def flags_of(parts: Sequence[Part]) -> dict[str, list[str]]:
    flags: dict[str, list[str]] = defaultdict(list)
    for part in parts:
        for protein, reasons in part.flags.items():
            flags[protein].extend(reasons)
    return {protein: reasons for protein, reasons in flags.items() if reasons}


def of_proteins(rows: pd.DataFrame, where: str) -> dict[str, Any]:
    """The names and links of points that are each one protein in the sample or run of the column ``where``."""
    return {"names": rows["protein"].astype("str") + " in " + rows[where].astype("str"), "links": list(rows["protein"])}
