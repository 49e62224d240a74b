# A file that probe.R sources.
double_it <- function(x) 2 * x
