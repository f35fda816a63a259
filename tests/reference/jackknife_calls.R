# Writes jackknife_calls.json: CR3 for EmplUK by each way of calling clubSandwich.
library(plm)
library(clubSandwich)
data <- read.csv("../../robust_fe/datasets/empluk.csv")
index <- c("firm", "year")
plain <- log(emp) ~ log(wage) + log(capital)
years <- update(plain, ~ . + factor(year))

# lm takes data less the firms' means, as CR3 is not defined beside the clusters' own dummies.
centred_lm <- function(w, weighted) {
  centred <- function(v) v - ave(w * v, data$firm) / ave(w, data$firm)
  x <- apply(model.matrix(years, data)[, -1], 2, centred)
  y <- centred(log(data$emp))
  if (weighted) lm(y ~ 0 + x, weights = w) else lm(y ~ 0 + x)
}
one <- function(name, fit, cluster = data$firm, ...) {
  test <- coef_test(fit, vcov = "CR3", cluster = cluster, ...)[1:2, ]
  numbers <- function(v) paste0("[", paste(sprintf("%.12g", v), collapse = ", "), "]")
  sprintf(
    '"%s": {"estimate": %s,\n  "std_error": %s, "df": %s}',
    name, numbers(test$beta), numbers(test$SE), numbers(test$df_Satt)
  )
}
weighted_plm <- plm(years, data, index = index, weights = emp)
cases <- c(
  one("plm", plm(plain, data, index = index)),
  one("plm with year dummies", plm(years, data, index = index)),
  one("plm with year dummies, by sector", plm(years, data, index = index), data$sector),
  one("plm twoways", plm(plain, data, index = index, effect = "twoways")),
  one("weighted plm", weighted_plm),
  one("weighted plm, inverse_var", weighted_plm, inverse_var = TRUE),
  one("lm", centred_lm(rep(1, nrow(data)), FALSE)),
  one("weighted lm", centred_lm(data$emp, TRUE)),
  one("weighted lm, inverse_var", centred_lm(data$emp, TRUE), inverse_var = TRUE)
)
writeLines(paste0("{", paste(cases, collapse = ",\n "), "}"), "jackknife_calls.json")
