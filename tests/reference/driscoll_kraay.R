# Driscoll and Kraay's covariance, by plm::vcovSCC: Rscript driscoll_kraay.R, in this folder.
# Needs Debian's r-cran-plm and r-cran-jsonlite.
suppressMessages({ library(plm); library(jsonlite) })

# With `gaps`, every seventh row is left out, and so is the whole of the fourth period.
reference <- function(name, gaps, time_effects, lags) {
  model <- read_json(paste0(name, ".json"))
  panel <- read.csv(paste0(name, ".csv"))
  time <- panel[[model$time]]
  if (gaps) panel <- panel[seq_along(time) %% 7 != 0 & time != min(time) + 3, ]
  fit <- plm(as.formula(model$formula), panel, index = c(model$entity, model$time),
             effect = if (time_effects) "twoways" else "individual")
  list(panel = name, gaps = gaps, time_effects = time_effects, lags = lags,
       cov = c(vcovSCC(fit, maxlag = lags)))
}

result <- list()
for (time_effects in c(FALSE, TRUE)) result <- c(result, list(
  reference("grunfeld", FALSE, time_effects, NULL),
  reference("grunfeld", TRUE, time_effects, 5),
  reference("gasoline", TRUE, time_effects, NULL),
  reference("empluk", FALSE, time_effects, 3),
  reference("empluk", TRUE, time_effects, 0)))
write_json(result, "driscoll_kraay.json", digits = I(13), auto_unbox = TRUE, pretty = TRUE, null = "null")
