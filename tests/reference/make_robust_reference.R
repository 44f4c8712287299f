# Freezes R's HC3 and CR0 standard errors for three_arms.csv, in robust_answers.csv.
# Run from this folder: Rscript make_robust_reference.R
d <- read.csv("three_arms.csv")
d$carried <- apply(d[c("y1", "y2", "y3")], 1, function(x) rev(c(NA, na.omit(x)))[1])

answers <- do.call(rbind, lapply(c("cc", "locf"), function(method) {
  d$change <- (if (method == "cc") d$y3 else d$carried) - d$y0
  fit <- lm(change ~ y0 + age + female + factor(arm), d)
  se <- sqrt(diag(sandwich::vcovHC(fit, type = "HC3")))
  data.frame(method, arm = 1:2, estimate = coef(fit)[5:6], se = se[5:6], df = fit$df.residual)
}))

# The random coefficient model, with time in units of the whole trial.
rows <- do.call(rbind, lapply(0:3, function(j) {
  data.frame(
    id = factor(seq_len(nrow(d))), arm = factor(d$arm), d[c("y0", "age", "female")], j,
    change = d[[paste0("y", j)]] - d$y0, time = c(0, 12, 28, 44)[j + 1] / 44,
    actual = d[[paste0("t", j)]] / 44
  )
}))
rows <- rows[!is.na(rows$change), ]
rows <- rows[order(rows$id), ]
tight <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12))
slopes <- function(method, rows, terms = ":time") {
  fit <- lme4::lmer(change ~ y0 + age + female + arm * time + (0 + time | id), rows, control = tight)
  beta <- lme4::fixef(fit)
  contrasts <- t(sapply(1:2, function(arm) grepl(paste0("^arm", arm, terms), names(beta))))
  variance <- contrasts %*% as.matrix(clubSandwich::vcovCR(fit, type = "CR0")) %*% t(contrasts)
  # The degrees of freedom are radlib's convention, and not clubSandwich's.
  df <- length(unique(rows$id[rows$j > 0])) - 6
  data.frame(method, arm = 1:2, estimate = drop(contrasts %*% beta), se = sqrt(diag(variance)), df)
}
answers <- rbind(
  answers,
  slopes("rc", rows),
  slopes("rc_actual_times", transform(rows, time = actual)),
  slopes("rc_later_rows", droplevels(rows[rows$j > 0, ]), terms = "")
)
write.csv(answers, "robust_answers.csv", row.names = FALSE)
