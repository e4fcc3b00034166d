"""From a chart, as plain data, to SVG or PDF."""
