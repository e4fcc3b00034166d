"""From ratios to absolute amounts: QconCAT and known standards, masses and units."""
