"""What one analysis adds to the quantification report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from skyquant.report.page import Block, Fact, Section


@dataclass(frozen=True, eq=False)
class Part:
    headline: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    flags: Mapping[str, Sequence[str]] = field(default_factory=dict)  # protein -> why it needs attention
    card_blocks: Callable[[str], Sequence[Block]] = lambda protein: ()  # called only for proteins that get a card
    methods: Sequence[str] = ()  # paragraphs
    references: Sequence[str] = ()
