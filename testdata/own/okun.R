# A regression with Student-t errors, and flat priors on beta and log sigma.

robust <- function(data) {
  all_x <- cbind(intercept = 1, data$settings$options.regressors)
  seen <- !is.na(data$y) # a fold hides some rows
  x <- all_x[seen, , drop = FALSE]
  y <- data$y[seen]
  nu <- data$settings$options.nu
  list(
    start = function() list(beta = rnorm(ncol(x)), sigma = sd(y)),
    step = function(s) {
      weight <- rchisq(length(y), nu + 1) / (nu + drop(y - x %*% s$beta)^2 / s$sigma^2)
      root <- chol(crossprod(x, weight * x))
      beta <- drop(chol2inv(root) %*% crossprod(x, weight * y)) + s$sigma * backsolve(root, rnorm(ncol(x)))
      list(beta = beta, sigma = sqrt(sum(weight * (y - x %*% beta)^2) / rchisq(1, length(y))))
    },
    record = function(s) s,
    held_out = function(s, rows, values) {
      dt((values - all_x[rows, , drop = FALSE] %*% s$beta) / s$sigma, nu, log = TRUE) - log(s$sigma)
    },
    labels = list(beta = colnames(x))
  )
}

keys <- list(arealmc_key("options.regressors", "terms"), arealmc_key("options.nu", "number", 4))
arealmc_serve(robust, keys = keys, folds = "period")
