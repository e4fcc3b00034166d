"""Both of our models against lme4's classic fit, per protein and in one run:  python -m benchmarks.lme4

Needs Rscript with lme4. Times are CPU seconds; neither side's reading of files is counted.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from skyquant.proteins.fit import fit_proteins
from skyquant.ratios.pairing import pair_labels, responses
from skyquant.settings import Settings
from skyquant.simulate.proteins import simulate_study

_R = """
suppressMessages(library(lme4))
proteins <- split(read.csv("values.csv"), ~protein)
fit <- function(rows) suppressMessages(lmer(y ~ 0 + sample + (1 | peptide/transition), rows, REML = TRUE))
invisible(fit(proteins[[1]]))  # loads what lme4 needs, outside the timing
seconds <- system.time(fits <- lapply(proteins, fit))
write.csv(do.call(rbind, Map(function(protein, fit) data.frame(
  protein, sample = sub("sample", "", names(fixef(fit))), lme4 = fixef(fit), lme4_se = sqrt(diag(as.matrix(vcov(fit))))
), names(fits), fits)), "fits.csv", row.names = FALSE)
cat(seconds[["user.self"]] + seconds[["sys.self"]])
"""


def fit_with_lme4(pairs: pd.DataFrame, proteins: int = 40) -> tuple[float, pd.DataFrame]:
    """lme4's seconds per protein on the first ``proteins``, and its estimates (protein, sample, lme4, lme4_se)."""
    rows = pairs[pairs["used"] & (pairs["protein"].cat.codes < proteins)]
    with tempfile.TemporaryDirectory() as folder:
        values = rows[["protein", "peptide", "transition", "sample"]].assign(y=np.log2(responses(rows)))
        values.to_csv(Path(folder, "values.csv"), index=False)
        Path(folder, "fit.R").write_text(_R)
        done = subprocess.run(["Rscript", "fit.R"], cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
        return float(done.stdout) / proteins, pd.read_csv(Path(folder, "fits.csv"))


def main() -> None:
    proteins = 1000
    study = simulate_study(proteins, peptides=3, transitions=3, samples=100, missing=0.1).study
    pairs = pair_labels(study, Settings().ratios).table
    lme4_seconds, lme4 = fit_with_lme4(pairs)
    print(f"Simulated: {proteins:,} proteins x 9 transitions x 100 samples, 10% missing; lme4 on 40 of them")
    print(f"lme4      {1000 * lme4_seconds:7.2f} ms per protein")
    for model, target in (("classic", 300), ("weighted", 70)):
        start = time.process_time()
        fit = fit_proteins(pairs, study, Settings(model={"name": model}).model)
        seconds = (time.process_time() - start) / proteins
        times = lme4_seconds / seconds
        print(f"{model:9} {1000 * seconds:7.2f} ms per protein: {times:.0f} times faster (target {target})")
        if model == "classic":
            both = fit.estimates.merge(lme4)
            estimate = (both["log2_abundance"] - both["lme4"]).abs().max()
            se_pct = 100 * (both["se"] / both["lme4_se"] - 1).abs().max()
            print(f"          largest difference from lme4: {estimate:.1e} log2, and {se_pct:.3f}% of a standard error")


if __name__ == "__main__":
    main()
