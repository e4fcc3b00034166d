"""Can the numbers be trusted? The run, each unknown peak, and the QCs from plate to plate."""
