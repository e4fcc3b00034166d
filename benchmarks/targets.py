"""How a benchmark prints its tables and its targets."""

import pandas as pd

Targets = dict[str, bool | None]  # None: not assessed


def show(title: str, table: pd.DataFrame, digits: int = 3) -> None:
    print(f"\n{title}\n{table.to_string(float_format=lambda value: f'{value:.{digits}f}')}", flush=True)


def report(targets: Targets) -> int:
    """Print each target, and give the exit status."""
    print("\nTargets")
    for text, met in targets.items():
        print(f"  {'not assessed' if met is None else 'met' if met else 'MISSED':12} {text}")
    return int(not all(targets.values()))
