"""From results to files: CSV tables, figures and the HTML report. Nothing here computes a statistic."""
