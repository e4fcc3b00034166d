"""From ratios to proteins: mixed models, simple summaries, absolute amounts and group comparisons."""
