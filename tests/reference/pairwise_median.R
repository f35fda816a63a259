# Median regression on all within-unit differences, by quantreg::rq: Rscript pairwise_median.R, in
# this folder. Needs Debian's r-cran-quantreg and r-cran-jsonlite.
suppressMessages({ library(quantreg); library(jsonlite) })

reference <- function(name, time_effects, weighted_by = NULL) {
  model <- read_json(paste0(name, ".json"))
  formula <- as.formula(model$formula)
  panel <- read.csv(paste0(name, ".csv"))
  unit <- panel[[model$entity]]
  y <- model.response(model.frame(formula, panel))
  X <- model.matrix(formula, panel)[, -1, drop = FALSE]
  terms <- seq_len(ncol(X))
  if (time_effects) X <- cbind(X, model.matrix(~ factor(panel[[model$time]]))[, -1])

  pairs <- do.call(cbind, lapply(split(seq_along(unit), unit), combn, 2))
  early <- pairs[1, ]; late <- pairs[2, ]
  w <- if (is.null(weighted_by)) rep(1, length(y)) else panel[[weighted_by]]
  v <- w[early] * w[late] / ave(w, unit, FUN = sum)[late]
  dy <- y[late] - y[early]
  dX <- X[late, ] - X[early, ]
  # rq warns where the minimum may not be unique. The least mean of |residual| always is.
  fit <- suppressWarnings(rq(dy ~ dX - 1, weights = v))
  list(panel = name, time_effects = time_effects, weights = weighted_by,
       params = unname(coef(fit))[terms], loss = weighted.mean(abs(dy - dX %*% coef(fit)), v))
}

result <- list(reference("wages", FALSE))
for (time_effects in c(FALSE, TRUE)) result <- c(result, list(
  reference("gasoline", time_effects),
  reference("grunfeld", time_effects),
  reference("empluk", time_effects),
  reference("empluk", time_effects, "emp")))
write_json(result, "pairwise_median.json", digits = 12, auto_unbox = TRUE, pretty = TRUE, null = "null")
