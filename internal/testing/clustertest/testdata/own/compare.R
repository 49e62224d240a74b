# Compares exported draws with another program's, for the example that the first argument names. It
# prints a line for each comparison: "z", the difference in Monte Carlo standard errors, and what differs.
# The other programs read the shipped files for themselves, from the working directory.

arguments <- commandArgs(trailingOnly = TRUE)
ours <- posterior::as_draws_array(read.csv(arguments[2], check.names = FALSE))
probabilities <- c(0.05, 0.5, 0.95)

# Returns statistics of one variable's draws, which have a column for each chain, and their standard errors.
statistics <- function(draws) {
  cbind(
    value = c(mean = mean(draws), sd = sd(draws), posterior::quantile2(draws, probabilities)),
    error = c(posterior::mcse_mean(draws), posterior::mcse_sd(draws), posterior::mcse_quantile(draws, probabilities))
  )
}

compare <- function(peer, variable, theirs, which = c("mean", "q5", "q50", "q95")) {
  a <- statistics(posterior::extract_variable_matrix(ours, variable))[which, , drop = FALSE]
  b <- theirs[which, , drop = FALSE]
  z <- (a[, "value"] - b[, "value"]) / sqrt(a[, "error"]^2 + b[, "error"]^2)
  writeLines(sprintf("z %.2f %s of %s: %.4g, and %.4g by %s", z, which, variable, a[, "value"], b[, "value"], peer))
}

in_1986 <- function(file) {
  table <- read.csv(file)
  if (!is.null(table$period)) table <- table[table$period == 1986, ]
  table[order(table$region), ]
}
states <- in_1986("us-states.csv")
product <- in_1986("us-product.csv")
crime <- in_1986("us-crime.csv")
gal <- strsplit(readLines("us-states.gal")[-1], " ")
neighbours <- stats::setNames(gal[c(FALSE, TRUE)], vapply(gal[c(TRUE, FALSE)], `[`, "", 1))
adjacent <- t(vapply(neighbours[states$region], function(ids) as.double(states$region %in% ids), numeric(48)))

# Given lambda, beta is Student's t and sigma2 is inverse gamma, so the posterior is a sum over a grid.
exact_spatial_error <- function(y, x, w) {
  lambda <- seq(-0.9995, 0.9995, 0.001)
  df <- nrow(x) - ncol(x)
  given <- vapply(lambda, function(l) {
    filter <- diag(nrow(x)) - l * w
    fit <- lm.fit(filter %*% x, filter %*% y)
    squares <- sum(fit$residuals^2)
    root <- qr.R(fit$qr)
    log_density <- determinant(filter)$modulus - sum(log(abs(diag(root)))) - df * log(squares) / 2
    c(log_density, squares, fit$coefficients, sqrt(diag(chol2inv(root)) * squares / df))
  }, numeric(2 + 2 * ncol(x)))
  p <- proportions(exp(given[1, ] - max(given[1, ])))
  summary <- function(means, cdf, range) {
    q <- vapply(probabilities, function(q) uniroot(function(v) sum(p * cdf(v)) - q, range, tol = 1e-9)$root, 0)
    cbind(value = c(mean = sum(p * means), q5 = q[1], q50 = q[2], q95 = q[3]), error = 0)
  }
  beta <- lapply(seq_len(ncol(x)), function(k) {
    summary(given[2 + k, ], function(v) pt((v - given[2 + k, ]) / given[2 + ncol(x) + k, ], df), c(-99, 99))
  })
  c(beta, list(
    summary(lambda, function(v) punif(v, lambda - 0.0005, lambda + 0.0005), c(-1, 1)),
    summary(given[2, ] / (df - 2), function(v) pchisq(given[2, ] / v, df, lower.tail = FALSE), c(1e-9, 99))
  ))
}

# In spatialreg 1.2-6, spBreg_err filters the residuals twice before it draws sigma2. That bears on
# sigma2 and on the spread of beta, which are therefore compared only with the exact posterior.
spatial_error <- function() {
  set.seed(1)
  w <- adjacent / rowSums(adjacent)
  theirs <- spatialreg::spBreg_err(
    unemployment ~ high_school + log(density), cbind(states, unemployment = product$unemployment),
    spdep::mat2listw(unname(w), style = "W"), control = list(ndraw = 6000L, nomit = 0L, prior = list(a1 = 1, a2 = 1))
  )
  variables <- c("beta[intercept]", "beta[high_school]", "beta[log(density)]", "lambda", "sigma2")
  theirs <- stats::setNames(apply(theirs, 2, function(draws) statistics(matrix(draws)), simplify = FALSE), variables)
  exact <- exact_spatial_error(product$unemployment, cbind(1, states$high_school, log(states$density)), w)
  compare("spatialreg", "lambda", theirs$lambda, c("mean", "sd", "q5", "q50", "q95"))
  compare("spatialreg", variables[1], theirs[[1]], "q50") # it has no variance
  for (variable in variables[2:3]) compare("spatialreg", variable, theirs[[variable]], c("mean", "q50"))
  compare("quadrature", variables[1], exact[[1]], c("q5", "q50", "q95"))
  for (k in 2:5) compare("quadrature", variables[k], exact[[k]])
  cat("The mean of sigma2 is", exact[[5]]["mean", 1], "and spatialreg's is", theirs$sigma2["mean", 1], "\n")
}

# Runs JAGS in one piece, and compares each of its nodes with the variables that `labels` names.
beside_jags <- function(file, data, labels, sweeps, inits = list(), ...) {
  seeds <- lapply(1:2, function(seed) c(inits, .RNG.name = "base::Wichmann-Hill", .RNG.seed = seed))
  model <- rjags::jags.model(file, data, seeds, n.chains = 2, n.adapt = 500, quiet = TRUE)
  samples <- rjags::jags.samples(model, names(labels), sweeps, progress.bar = "none")
  for (node in names(labels)) {
    for (k in which(!is.na(labels[[node]]))) {
      compare("JAGS", labels[[node]][k], statistics(samples[[node]][k, , ]), ...)
    }
  }
}

# JAGS samples a multivariate normal slowly, so the CAR prior is written as its factors: one for each
# region, one for each link, and a Poisson zero that supplies the determinant.
poisson_car <- function() {
  model <- textConnection("model {
    for (i in 1:48) {
      y[i] ~ dpois(exposure[i] * rate[i])
      rate[i] <- exp(eta[i])
      u[i] <- eta[i] - beta[1] - beta[2] * x[i]
      eta[i] ~ dnorm(beta[1] + beta[2] * x[i], (1 - rho) * tau)
    }
    for (l in 1:length(from)) {
      none[l] ~ dnorm(u[from[l]] - u[to[l]], rho * tau)
    }
    surplus <- 48 * log(1 - rho) + length(from) * log(rho * tau)
    zero ~ dpois(1000 - (sum(log(rho * eigenvalues + 1 - rho)) - surplus) / 2)
    centre ~ dunif(-50, 50) # the trend at the mean of x, which mixes better than the intercept
    beta[1] <- centre - beta[2] * mean(x)
    also_none ~ dnorm(beta[1], 1e-4)
    beta[2] ~ dnorm(0, 1e-4)
    rho ~ dunif(0, 1)
    tau ~ dgamma(1, 0.01)
    sigma2 <- 1 / tau
  }")
  links <- which(adjacent > 0 & upper.tri(adjacent), arr.ind = TRUE)
  data <- list(
    y = crime$murders, exposure = product$employment, x = product$unemployment, from = links[, 1], to = links[, 2],
    none = numeric(nrow(links)), zero = 0, also_none = 0, eigenvalues = eigen(diag(rowSums(adjacent)) - adjacent)$values
  )
  rates <- ifelse(states$region %in% c("CA", "ND", "VT"), sprintf("rate[%s]", states$region), NA)
  labels <- list(beta = c("beta[intercept]", "beta[unemployment]"), rho = "rho", sigma2 = "sigma2", rate = rates)
  beside_jags(model, data, labels, 3000, list(eta = log(data$y / data$exposure), centre = -2, tau = 1))
}

counts <- function() {
  divisions <- factor(states$division)
  data <- list(
    y = crime$murders, exposure = crime$robberies, x = cbind(states$high_school, log(states$density)), n_x = 2,
    group = as.integer(divisions), n_group = 9, N = 48
  )
  beside_jags("own/counts.jags", data, sweeps = 4000, which = c("mean", "sd"), list(
    beta = c("beta[high_school]", "beta[log(density)]"), level = "level", sd_region = "sd_region",
    sd_group = "sd_group", centre = sprintf("centre[%s]", levels(divisions))
  ))
}

match.fun(arguments[1])()
