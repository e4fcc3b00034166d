"""The two analyses, each a short list of steps from a study to its results."""
