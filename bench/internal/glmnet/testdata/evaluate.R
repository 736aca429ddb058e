# Evaluates each line of a file, and prints its numbers on one line:
# evaluate.R FILE
#
# A line sees the columns of sample.csv by name, the table as `rows`, and the
# columns x1 to x4 as the matrix x.

suppressPackageStartupMessages(library(glmnet))
stopifnot(packageVersion("glmnet") >= "5.0")
# By default a path ends early once the deviance stops falling.
glmnet.control(fdev = 0, devmax = 1, thresh = 1e-18, maxit = 1e7)

# Returns the coefficients without the intercept: for each column, those of
# each fit, and within a fit those of each class.
slopes <- function(fit, ...) {
  classes <- lapply(c(coef(fit, ...)), function(b) as.matrix(b)[-1, ])
  shape <- c(4, length(classes[[1]]) / 4, length(classes))
  aperm(array(unlist(classes), shape))
}

# Returns the estimate, standard error and p-value of each term.
tested <- function(fit) t(coef(summary(fit))[, c(1, 2, 4)])

# Is `tested` with the given covariance, and tests by the normal.
tested_by_normal <- function(fit, covariance) {
  errors <- sqrt(diag(covariance))
  rbind(coef(fit), errors, 2 * pnorm(-abs(coef(fit) / errors)))
}

robust <- function(fit) {
  tested_by_normal(fit, sandwich::vcovHC(fit, type = "HC0"))
}

# Is `robust` for a gamma fit, with the observed Hessian as the bread.
robust_observed <- function(fit) {
  design <- model.matrix(fit)
  bread <- solve(crossprod(design, design * fit$y / fitted(fit)))
  meat <- crossprod(design * (fit$y / fitted(fit) - 1))
  tested_by_normal(fit, bread %*% meat %*% bread)
}

tight <- glm.control(epsilon = 1e-14, maxit = 100)
rows <- read.csv("sample.csv")
x <- as.matrix(rows[paste0("x", 1:4)])

for (line in readLines(commandArgs(trailingOnly = TRUE))) {
  cat(sprintf("%.17g", eval(str2lang(line), rows)), "\n")
}
