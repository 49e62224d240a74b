# Tests the sampler of poisson_car.R on a small map. It prints lines as compare.R does.

example <- new.env()
example$arealmc_serve <- function(...) NULL
sys.source("poisson_car.R", example)
set.seed(1)

# The sixth region is an island, and the second is held out.
links <- rbind(c(1, 2), c(2, 3), c(3, 1), c(3, 4), c(4, 5))
w <- replace(matrix(0, 6, 6), links, 1)
laplacian <- diag(rowSums(w + t(w))) - w - t(w)
x <- cbind(1, x = rnorm(6))
exposure <- c(1, 2, 0.5, 3, 8, 1)
settings <- list(options.exposure = cbind(exposure), options.regressors = x[, 2, drop = FALSE], priors.scale = 0.5,
                 priors.nu = 8, priors.delta = 3)
precision <- function(s) (s$rho * laplacian + (1 - s$rho) * diag(6)) / s$sigma2

features <- function(s) {
  e <- drop(chol(precision(s)) %*% (s$eta - x %*% s$beta))
  c(s$beta, s$beta^2, log(s$sigma2), log(s$sigma2)^2, s$rho, s$rho^2, e, e^2)
}

# Geweke's (2004) test: fresh data and sweeps must leave the joint distribution as it was.
worst_drift <- function(replicates, damage = identity) {
  sampler <- example$poisson_car(list(y = c(0, NA, 0, 0, 0, 0), settings = settings, weights = function() w))
  inside <- environment(sampler$step)
  damage(inside)
  changes <- replicate(replicates, {
    s <- list(beta = rnorm(2, sd = 0.5), sigma2 = 3 / rchisq(1, 8), rho = runif(1), stride = 2)
    s$eta <- drop(x %*% s$beta + backsolve(chol(precision(s)), rnorm(6)))
    before <- features(s)
    for (round in 1:3) {
      inside$y <- replace(rpois(6, exposure * exp(s$eta)), 2, 0)
      s <- sampler$step(s)
    }
    features(s) - before
  })
  max(abs(rowSums(changes)) / sqrt(rowSums(changes^2)))
}

cat(sprintf("z %.2f the worst drift\n", worst_drift(2000)))
without_determinant <- function(inside) inside$eigenvalues[] <- 1
cat(sprintf("wrong %.2f the worst drift without the determinant\n", worst_drift(700, without_determinant)))

# The held-out density, from a count of 0 to one far above what its neighbours suggest.
cases <- expand.grid(y = c(0, 1, 30, 3000), exposure = c(0.1, 5000), mean = c(-3, 1), precision = c(0.5, 40))
got <- do.call(example$log_predictive, cases)
eta <- seq(-30, 15, 0.002)
for (i in seq_along(got)) {
  case <- cases[i, ]
  terms <- dpois(case$y, case$exposure * exp(eta), log = TRUE) + dnorm(eta, case$mean, case$precision^-0.5, log = TRUE)
  want <- max(terms) + log(0.002 * sum(exp(terms - max(terms))))
  if (!(abs(got[i] - want) < 1e-4)) stop("the log density is ", got[i], " and not ", want, " at ", toString(case))
}
