# Rscript lmrob.R FILE: lmrob's defaults on each centred panel. Prints its scale and its seconds.
panels <- split(data <- read.csv(commandArgs(TRUE)[1]), data$replication)
fit <- function(panel) suppressWarnings(robustbase::lmrob(y ~ x1 + x2 - 1, panel))$scale
set.seed(0)
invisible(fit(panels[[1]]))
seconds <- system.time(scales <- sapply(panels, fit))[["elapsed"]]
cat(sprintf("%.15g", c(seconds, scales)), sep = "\n")
