# A sampler that records what it was given, and commits the mistake that options.mistake names.

source("probe_helper.R")
cat("an unfinished line")

probe <- function(data) {
  settings <- data$settings
  mistake <- settings$options.mistake
  if (mistake == "refusal") arealmc_refuse("options.mistake", 'it is "wrong"') # nolint: object_usage_linter.
  n <- length(data$regions)
  y <- replace(data$y, is.na(data$y), 0)
  last <- length(y)
  fixed <- list(
    y = t(matrix(y, n)), sizes = c(table(settings$options.group[[1]])), lag = drop(data$weights() %*% y[1:n]),
    z_rows = nrow(settings$options.z), scale = double_it(settings$priors.scale), # nolint: object_usage_linter.
    last = 10 * (data$period[last - 1] - 1) + data$region[last - 1] - 1
  )
  extra <- if (mistake == "state") new.env() else list(NULL, factor("a"), diag(2), character(), NA)
  list(
    start = function() list(tuned = 0L, steps = 0, noise = 0, extra = extra),
    tune = function(s) replace(s, "tuned", s$tuned + 1L),
    step = function(s) {
      stopifnot(identical(s$extra, extra))
      s[c("steps", "noise")] <- list(s$steps + 1, rnorm(1, sd = sqrt(3)))
      if (s$steps == 5) print("sweep five")
      if (s$steps == 5 && mistake == "error") stop("out of luck")
      s
    },
    record = function(s) {
      c(fixed, list(noise = if (mistake == "random") rnorm(1) else s$noise, up = s$noise > 0, tuned = s$tuned,
                    x = settings$options.x[last, seq_len(2 - (mistake == "length" && s$steps > 5))]))
    },
    held_out = function(s, rows, values) ifelse(is.na(data$y[rows]), -values * settings$options.x[rows, 1], 0),
    labels = list(y = list("periods", "regions"), lag = "regions"), warmup = 7,
    kinds = sapply(c(names(fixed), "x", "tuned"), function(name) "fixed")
  )
}

arealmc_serve(probe, title = 'A "probe" \\ été', folds = "period", keys = list(
  arealmc_key("options.x", "terms"), arealmc_key("options.z", "region_terms"), arealmc_key("options.group", "groups"),
  arealmc_key("priors.scale", "number", 0.1),
  arealmc_key("options.mistake", "choice", "no", choices = c("no", "refusal", "state", "error", "random", "length"))
))
