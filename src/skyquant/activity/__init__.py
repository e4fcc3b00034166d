"""Abundance against activity, and against another method. Nothing here feeds back into the amounts."""
