"""Keeps a user's text from being run as a formula when a spreadsheet opens our CSV."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def guard(text: str) -> str:
    """``text`` behind an apostrophe if a spreadsheet would take it for a formula. Numbers stay as they are."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`, for sheets that SkyQuant wrote and reads back."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text
