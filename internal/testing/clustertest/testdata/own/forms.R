# Further data for forms.jags, and its starting values.
shift <- c(0, 10, 20)
inits <- function(data) list(level = rnorm(data$n_regions))
