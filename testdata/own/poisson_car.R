# Counts with a conditional autoregressive (CAR) effect, in the form of Leroux, Lei and Breslow (2000):
#
#     y[i] ~ Poisson(exposure[i] exp(eta[i])),   eta ~ N(X beta, sigma2 / Q),   Q = rho (D - A) + (1 - rho) I,
#
# where A is 1 for regions that the weights link either way, and D holds its row sums. The priors are
# beta ~ N(0, scale^2 I), sigma2 ~ InvGamma(nu/2, delta/2) and rho ~ U(0, 1).
# The matrices are dense, which suits some hundreds of regions.

# Splits the regions into sets with no neighbours among them, so that each set can move at once.
colour <- function(adjacent) {
  colours <- integer(nrow(adjacent))
  for (i in seq_along(colours)) colours[i] <- setdiff(seq_along(colours), colours[adjacent[i, ] > 0])[1]
  split(seq_along(colours), colours)
}

# The log of the integral of Poisson(y | exposure exp(eta)) N(eta | mean, 1 / precision), by the
# trapezoidal rule around the mode. Newton's method nears that from above, where it cannot overshoot.
log_predictive <- function(y, exposure, mean, precision) {
  mode <- pmax(mean, log((y + 1) / exposure))
  for (i in 1:12) {
    rate <- exposure * exp(mode)
    mode <- mode + (y - rate - precision * (mode - mean)) / (rate + precision)
  }
  width <- 0.5 / sqrt(rate + precision)
  eta <- mode + outer(width, -24:12)
  terms <- y * eta - exposure * exp(eta) - precision * (eta - mean)^2 / 2
  peak <- terms[, 25]
  peak + log(width * rowSums(exp(terms - peak))) + y * log(exposure) - lfactorial(y) + log(precision / (2 * pi)) / 2
}

check_input <- function(data) {
  refuse_if <- function(bad, ...) if (bad) arealmc_refuse(...) # nolint: object_usage_linter. arealmc.R defines it.
  settings <- data$settings
  refuse_if(any(data$y < 0 | data$y %% 1 != 0, na.rm = TRUE), "outcome", "it must be counts: whole numbers from 0")
  refuse_if(ncol(settings$options.exposure) != 1 || !isTRUE(all(settings$options.exposure > 0)),
            "options.exposure", "give one term, which is positive in every region")
  refuse_if(anyNA(settings$options.regressors),
            "options.regressors", "a term has missing values; leave out it or those regions")
  for (key in c("priors.scale", "priors.nu", "priors.delta")) {
    refuse_if(settings[[key]] <= 0, key, "give a number above 0")
  }
}

poisson_car <- function(data) {
  check_input(data)
  settings <- data$settings
  x <- cbind(intercept = 1, settings$options.regressors)
  exposure <- settings$options.exposure[, 1]
  # A count that is missing or held out says nothing, like one with no exposure.
  y <- ifelse(is.na(data$y), 0, data$y)
  seen_exposure <- ifelse(is.na(data$y), 0, exposure)
  n <- length(y)
  adjacent <- (data$weights() + t(data$weights()) > 0) + 0
  degree <- rowSums(adjacent)
  laplacian <- diag(degree, n) - adjacent
  eigenvalues <- eigen(laplacian, symmetric = TRUE, only.values = TRUE)$values
  laplacian_x <- laplacian %*% x
  sets <- colour(adjacent)

  # The normal distribution of eta[i], given all the others.
  conditional <- function(s, i) {
    trend <- drop(x %*% s$beta)
    weight <- s$rho * degree[i] + 1 - s$rho
    around <- drop(adjacent[i, , drop = FALSE] %*% (s$eta - trend))
    list(mean = trend[i] + s$rho * around / weight, precision = weight / s$sigma2)
  }

  step <- function(s) {
    for (i in sets) { # Metropolis steps, as wide as each region's conditional posterior
      prior <- conditional(s, i)
      old <- s$eta[i]
      new <- old + 2.4 * rnorm(length(i)) / sqrt(y[i] + prior$precision)
      gain <- y[i] * (new - old) - seen_exposure[i] * (exp(new) - exp(old)) -
        prior$precision * ((new - prior$mean)^2 - (old - prior$mean)^2) / 2
      moved <- log(runif(length(i))) < gain
      s$eta[i[moved]] <- new[moved]
    }
    qx <- (s$rho * laplacian_x + (1 - s$rho) * x) / s$sigma2
    root <- chol(crossprod(qx, x) + diag(1 / settings$priors.scale^2, ncol(x)))
    s$beta <- drop(backsolve(root, backsolve(root, crossprod(qx, s$eta), transpose = TRUE) + rnorm(ncol(x))))

    # rho moves with sigma2 integrated out, and sigma2 follows.
    u <- s$eta - drop(x %*% s$beta)
    rough <- sum(u * (laplacian %*% u))
    squares <- function(rho) settings$priors.delta + rho * rough + (1 - rho) * sum(u^2)
    log_density <- function(rho) { # of logit(rho)
      log(rho * (1 - rho)) + sum(log1p(rho * (eigenvalues - 1))) / 2 - (settings$priors.nu + n) * log(squares(rho)) / 2
    }
    rho <- plogis(qlogis(s$rho) + s$stride * rnorm(1))
    s$accepted <- isTRUE(log(runif(1)) < log_density(rho) - log_density(s$rho))
    if (s$accepted) s$rho <- rho
    s$sigma2 <- squares(s$rho) / rchisq(1, settings$priors.nu + n)
    s
  }

  list(
    start = function() {
      overall <- log((sum(y) + 0.5) / sum(seen_exposure))
      eta <- ifelse(y > 0, log(y / exposure), overall) + rnorm(n) / sqrt(y + 1)
      list(eta = eta, beta = c(overall, numeric(ncol(x) - 1)), sigma2 = rlnorm(1), rho = runif(1), stride = 1)
    },
    step = step,
    tune = function(s) { # towards accepting 44% of the moves of rho
      s <- step(s)
      s$stride <- s$stride * exp(0.05 * (s$accepted - 0.44))
      s
    },
    record = function(s) list(beta = s$beta, rho = s$rho, sigma2 = s$sigma2, rate = exp(s$eta)),
    held_out = function(s, rows, values) {
      prior <- conditional(s, rows)
      log_predictive(values, exposure[rows], prior$mean, prior$precision)
    },
    labels = list(beta = colnames(x), rate = "regions"),
    complexity = ncol(x) + 2
  )
}

arealmc_serve(
  poisson_car, title = "Poisson CAR model of counts", data = "cross-section", folds = "region",
  needs_weights = TRUE, missing = TRUE,
  keys = list(
    arealmc_key("options.exposure", "terms", required = TRUE, help = "what the counts are proportional to"),
    arealmc_key("options.regressors", "terms", help = "the regressors besides the intercept"),
    arealmc_key("priors.scale", "number", 100),
    arealmc_key("priors.nu", "number", 2),
    arealmc_key("priors.delta", "number", 0.02)
  )
)
