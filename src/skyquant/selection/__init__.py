"""Which transitions and peptides to use, and why."""
