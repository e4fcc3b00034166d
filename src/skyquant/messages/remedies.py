"""Words a remedy for the way in which the run was started. Messages are written for the command line."""

import re
from typing import Literal

Route = Literal["command", "batch", "page"]
"""The menu counts as the page, which it opens."""

_SETTINGS = {"standard-label": "ratios", "keep-all": "selection", "experiment": "cptac"}
_FILES = {"activity": "activity.csv", "reference": "reference.csv", "fasta": "fasta", "features": "features.gff"}
_PAGE = "on the set-up page"
_WITHOUT_FLAGS = (
    (r'"?--standard-label none"?', 'standard_label = "none" under [ratios]'),
    (r"--standard-label, or with standard_label", "standard_label"),
)
_ON_THE_PAGE = (
    (r",? or choose another( folder)? with --out", ""),
    (r'"skyquant init" writes a samples sheet to fill in and pass with --samples', f"Fill it in {_PAGE}"),
    (r"\b[Gg]ive (.{2,30}?) use = yes(?: in the \w+ sheet)?", rf'tick "Keep" for \1 {_PAGE}'),
    (r"\b[Gg]ive (.{2,30}?) use = no(?: in (?:the|a) \w+ sheet)?", rf'tick "Leave out" for \1 {_PAGE}'),
    (r"(?:[Ss]et )?use = yes(?: in the \w+ sheet)?", f'tick "Keep" {_PAGE}'),
    (r"(?:[Ss]et )?use = no(?: in the \w+ sheet| to leave it out)?", f'tick "Leave out" {_PAGE}'),
    (r'The command "skyquant init" writes', "Or delete the file: the set-up page writes"),
    (r"(?:in on|in|on) (?:the|a) (samples|peptides) sheet", rf"in the table of \1 {_PAGE}"),
    (r" under \[\w+\](?: in the settings)?", f" {_PAGE}"),
)


def worded_for(route: Route, text: str, name: str) -> str:
    """``name`` is what the document's own files start with."""
    if route == "command":
        return text
    for pattern, replacement in _WITHOUT_FLAGS:
        text = re.sub(pattern, replacement, text)
    for flag, section in _SETTINGS.items():
        text = text.replace(f"--{flag}", f"{flag.replace('-', '_')} under [{section}]")
    for flag, ending in _FILES.items():
        text = text.replace(f"with --{flag}", f"as {name}.{ending} beside the document")
        text = text.replace(f"--{flag}", f"{name}.{ending}")
    if route == "batch":
        return text.replace("and pass with --samples", "beside the document")
    text = re.sub(r"\b(\w+_\w+|unit|encoding|experiment)(?= under \[)", lambda name: _titled(name[0]), text)
    for pattern, replacement in _ON_THE_PAGE:
        text = re.sub(pattern, replacement, text)
    first, page, rest = text.partition(f" {_PAGE}")
    return re.sub(r"(^|\. |: )tick\b", r"\1Tick", first + page + rest.replace(f" {_PAGE}", " there"))


def _titled(setting: str) -> str:
    """As the page labels it."""
    return '"' + setting.replace("_", " ").capitalize() + '"'
