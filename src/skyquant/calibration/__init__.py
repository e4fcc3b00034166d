"""Calibration curves, the concentrations read from them, and the acceptance of each batch. For both workflows."""
