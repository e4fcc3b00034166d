# Fits each case of inputs.csv with lme4, and writes results.csv and polish.csv. Run by regenerate.py.
suppressMessages(library(lme4))
inputs <- read.csv("inputs.csv", na.strings = "")
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")
results <- polish <- NULL
for (rows in split(inputs, inputs$case)) {
  rows$y <- log2(rows$area)
  rows$feature <- paste(rows$peptide, rows$transition)
  fixed <- if (length(unique(rows$sample)) > 1) "y ~ 0 + sample +" else "y ~ 1 +"
  fit <- lmer(as.formula(paste(fixed, rows$terms[1])), rows, REML = TRUE, control = control)
  variances <- as.data.frame(VarCorr(fit))
  variance <- function(groups) c(variances$vcov[variances$grp %in% groups], NA)[1]
  results <- rbind(results, data.frame(
    case = rows$case[1], sample = sort(unique(rows$sample)), estimate = fixef(fit), se = sqrt(diag(as.matrix(vcov(fit)))),
    peptide_variance = variance("peptide"), transition_variance = variance(c("transition:peptide", "transition")),
    block_variance = variance("block"), residual_variance = variance("Residual")
  ))
  fit <- suppressWarnings(medpolish(tapply(rows$y, rows[c("feature", "replicate")], c), na.rm = TRUE, trace.iter = FALSE))
  polish <- rbind(polish, data.frame(case = rows$case[1], replicate = names(fit$col), estimate = fit$overall + fit$col))
}
write.csv(format(results, digits = 9, trim = TRUE), "results.csv", row.names = FALSE, quote = FALSE)
write.csv(format(polish, digits = 9, trim = TRUE), "polish.csv", row.names = FALSE, quote = FALSE)
writeLines(paste(R.version.string, "with lme4", packageVersion("lme4")), "version.txt")
