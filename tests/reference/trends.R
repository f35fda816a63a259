# fixest's estimates and standard errors with varying slopes. Writes trends.json.
library(fixest)
data <- read.csv("empluk.csv")
data$group <- data$firm %% 7
data$year2 <- (data$year - 1980)^2
effects <- c(
  "firm[year]", "firm[year] + year", "firm + firm[[year]] + year", "firm[year, year2] + year",
  "firm[year] + group^year", "firm + group[year] + year", "firm + group[[year2]]",
  "firm + year[capital]", "firm + year[[capital]]"
)
# fixest does not see that firms lie within the clusters if those are one of the effects by name.
data$copy <- data$group
errors <- list(classical = "iid", firm = ~firm, group = ~copy, year = ~year)
numbers <- function(values) sprintf("[%s]", paste(sprintf("%.12g", values), collapse = ", "))
entries <- sapply(effects, function(own) {
  formula <- as.formula(paste("log(emp) ~ log(wage) + log(output) |", own))
  fit <- feols(formula, data, fixef.tol = 1e-11, fixef.iter = 1e5)
  parts <- c(params = numbers(coef(fit)), sapply(errors, function(v) numbers(se(fit, vcov = v))))
  sprintf('  "%s": {\n%s\n  }', own, paste0('    "', names(parts), '": ', parts, collapse = ",\n"))
})
writeLines(c("{", paste(entries, collapse = ",\n"), "}"), "trends.json")
