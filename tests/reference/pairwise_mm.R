# MM on all within-unit differences, by robustbase::lmrob: Rscript pairwise_mm.R, in this folder.
# Needs Debian's r-cran-robustbase and r-cran-jsonlite.
suppressMessages({ library(robustbase); library(jsonlite) })

efficient_c <- function(efficiency) {
  normal_mean <- function(f, c) integrate(function(u) f(u) * dnorm(u), -c, c, rel.tol = 1e-12)$value
  at <- function(c) normal_mean(function(u) Mpsi(u, c, "bisquare", 1), c)^2 /
    normal_mean(function(u) Mpsi(u, c, "bisquare")^2, c)
  uniroot(function(c) at(c) - efficiency, c(1, 10), tol = 1e-12)$root
}

# Unit number i keeps its first `lengths[i mod their count + 1]` rows.
reference <- function(name, lengths, time_effects, efficiency = 0.85) {
  model <- read_json(paste0(name, ".json"))
  formula <- as.formula(model$formula)
  panel <- read.csv(paste0(name, ".csv"))
  unit <- match(panel[[model$entity]], unique(panel[[model$entity]]))
  kept <- ave(unit, unit, FUN = seq_along) <= lengths[unit %% length(lengths) + 1]
  # The library drops a row that is alone in its period.
  if (time_effects) kept <- kept & ave(kept, panel[[model$time]], FUN = sum) > 1
  panel <- panel[kept, ]; unit <- unit[kept]

  y <- model.response(model.frame(formula, panel))
  X <- model.matrix(formula, panel)[, -1, drop = FALSE]
  terms <- seq_len(ncol(X))
  if (time_effects) X <- cbind(X, model.matrix(~ factor(panel[[model$time]]))[, -1])
  pairs <- do.call(cbind, lapply(split(seq_along(unit), unit), combn, 2))

  # lmrob's weights rescale the residuals, so a weight of 1/T is given by repeating the pairs.
  sizes <- tabulate(unit)[unit[pairs[1, ]]]
  multiple <- max(sizes)
  while (any(multiple %% sizes > 0)) multiple <- multiple + max(sizes)
  copies <- pairs[, rep(seq_along(sizes), multiple / sizes)]
  dy <- y[copies[2, ]] - y[copies[1, ]]
  dX <- X[copies[2, ], ] - X[copies[1, ], ]
  # Its scale solves sum(rho) = bb (n - p). Copies must not count as degrees of freedom.
  bb <- 0.5 * (1 - ncol(X) / ncol(pairs)) / (1 - ncol(X) / ncol(copies))

  set.seed(1)
  fit <- lmrob(dy ~ dX - 1, control = lmrob.control(
    tuning.psi = efficient_c(efficiency), bb = bb, nResample = 5000, best.r.s = 20, k.max = 5000,
    max.it = 5000, refine.tol = 1e-10, rel.tol = 1e-11, fast.s.large.n = Inf))
  stopifnot(fit$converged, fit$init.S$converged)
  list(panel = name, lengths = I(lengths), time_effects = time_effects, efficiency = efficiency,
       c = fit$control$tuning.psi, params = unname(coef(fit))[terms], scale = fit$scale)
}

result <- list()
for (time_effects in c(FALSE, TRUE)) result <- c(result, list(
  reference("gasoline", 19, time_effects),
  reference("gasoline", c(9, 18), time_effects),
  reference("grunfeld", 20, time_effects),
  reference("empluk", c(2, 3, 6), time_effects),
  reference("empluk", 7, time_effects, efficiency = 0.95)))
write_json(result, "pairwise_mm.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
