"""The three outcomes of any criterion. What could not be tested is never a pass."""

PASS, FAIL, NOT_ASSESSED = "pass", "fail", "not_assessed"
