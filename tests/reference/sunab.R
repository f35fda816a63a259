# fixest's sunab() on plm's Males: the year in which a man is first seen married, and his wage.
# Men who are married in 1980 are always treated. They are removed here, as fixest 0.14.2 keeps them.
library(fixest)

males <- read.csv("../../robust_fe/datasets/males.csv")
males <- males[males$nr < 4000, ]
males$wed <- ave(ifelse(males$married == "yes", males$year, 10000), males$nr, FUN = min)
males <- males[males$wed != 1980, ]
males$w <- 1 + (males$nr + males$year) %% 5
gappy <- males[(males$nr + 3 * males$year) %% 7 != 0, ]

cases <- list(
  balanced = feols(wage ~ sunab(wed, year) | nr + year, males, cluster = ~nr),
  iid = feols(wage ~ sunab(wed, year) | nr + year, males, vcov = "iid"),
  references = feols(wage ~ sunab(wed, year, ref.p = c(-2, -1)) | nr + year, males, cluster = ~nr),
  weighted = feols(wage ~ union + sunab(wed, year) | nr + year, gappy, weights = ~w, cluster = ~nr)
)
rows <- list()
for (case in names(cases)) for (by in c("att", "period", "cohort")) {
  table <- aggregate(cases[[case]], by)
  rows[[length(rows) + 1]] <- data.frame(
    case, by, term = rownames(table), estimate = table[, 1], std_error = table[, 2],
    p_value = table[, 4], nobs = nobs(cases[[case]])
  )
}
write.csv(do.call(rbind, rows), "sunab.csv", row.names = FALSE, quote = FALSE)
