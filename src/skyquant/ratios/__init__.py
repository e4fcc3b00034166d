"""From peak areas to ratios: the labels' roles, their pairing, and the label correction."""
