"""From peak areas to ratios: label pairing, the incorporation correction, and the choice of what to use."""
