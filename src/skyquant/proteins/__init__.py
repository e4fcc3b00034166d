"""From ratios to proteins: the two mixed models and the simple summaries."""
