"""The five experiments, one module each, and the figures of merit that they share."""
