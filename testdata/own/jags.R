# Runs a JAGS model file through rjags. The command is
#
#     Rscript arealmc.R jags.R MODEL [EXTRA.R]
#
# Each name that the model reads becomes a key of the spec, unless it is one of those that the data
# supply, or EXTRA.R defines it. docs/jags.md has the rules.

name_pattern <- "[A-Za-z][\\w.]*"
index_pattern <- "(\\[(?:[^][]++|(?-1))*\\])"

# Returns a row for each match of a pattern: where it starts and ends, and its groups.
matches <- function(pattern, text, groups) {
  found <- gregexpr(pattern, text, perl = TRUE)[[1]]
  from <- attr(found, "capture.start")
  parts <- matrix(substring(text, from, from + attr(found, "capture.length") - 1), nrow(from))
  colnames(parts) <- groups
  data.frame(start = c(found), end = c(found) + attr(found, "match.length") - 1, parts)[found > 0, ]
}

# Splits "[i, g[i, 2]]" at its outer commas.
indices <- function(index) {
  if (!nzchar(index)) return(character())
  inner <- gsub("(\\[(?:[^][]++|(?1))*\\]|\\((?:[^()]++|(?1))*\\))", "()", substring(index, 2), perl = TRUE)
  trimws(sub("]$", "", strsplit(inner, ",")[[1]]))
}

# Finds what a model defines, its loops, and the names that it reads.
read_model <- function(path) {
  lines <- readLines(path, warn = FALSE)
  text <- gsub("(?s)#[^\n]*|/\\*.*?\\*/", " ", paste(lines, collapse = "\n"), perl = TRUE)
  relations <- matches(
    sprintf("(%s)\\s*%s?\\s*\\)?\\s*(~|<-|=(?!=))(?:(?<=~)\\s*(\\w+)\\s*(\\((?:[^()]++|(?-1))*\\))(\\s*[TI]\\s*\\()?)?",
            name_pattern, index_pattern),
    text, c("name", "index", "sign", "distribution", "arguments", "bounds")
  )
  loops <- matches(sprintf("\\bfor\\s*\\(\\s*(%1$s)\\s+in\\b\\s*(?:1\\s*:\\s*(%1$s)\\s*\\))?", name_pattern),
                   text, c("counter", "limit"))
  uses <- matches(sprintf("(?<![\\w.])(%s+)(?!\\s*[({])(?=\\s*%s?)", name_pattern, index_pattern),
                  text, c("name", "index"))
  letters <- strsplit(text, "")[[1]]
  uses$nested <- cumsum((letters == "[") - (letters == "]"))[uses$start] > 0
  uses <- uses[!uses$name %in% c("in", "var", loops$counter), ]
  rank <- vapply(split(uses$index, uses$name), function(index) max(lengths(lapply(index, indices))), 0)
  monitor <- sub("#.*", "", sub(".*#monitor#", "", grep("#monitor#", lines, value = TRUE)))
  list(
    text = text, relations = relations, loops = loops, rank = rank, subscripts = uses$name[uses$nested],
    inputs = setdiff(uses$name, relations$name), stochastic = unique(relations$name[relations$sign == "~"]),
    unread = names(which(table(uses$name) == table(factor(relations$name, names(rank))))),
    monitor = setdiff(unlist(strsplit(monitor, "[ ,\t]+")), "")
  )
}

# A name that a spec already uses for something else gains an underscore.
key_of <- function(name) {
  word <- tolower(chartr(".", "_", name))
  sprintf("options.%s", sub("^(observed|first_index|hold_out|weights|window)$", "\\1_", word))
}

# Returns the type of key for each name that the spec may give.
key_types <- function(model, extra) {
  rank <- model$rank
  arrays <- names(rank)[rank > 0]
  scalars <- c("N", "n", "n_regions", "n_periods", "n_links", paste0("n_", arrays))
  supplied <- c(setdiff(scalars, arrays), intersect(c("region", "period", "W", "link_from", "link_to"), arrays))
  wanted <- setdiff(c(setdiff(model$inputs, supplied), model$stochastic), names(extra))
  wanted <- wanted[!duplicated(key_of(wanted))]
  grouping <- wanted %in% model$subscripts & wanted %in% model$inputs & rank[wanted] == 1
  stats::setNames(ifelse(rank[wanted] == 0, "number", ifelse(grouping, "groups", "terms")), wanted)
}

refuse <- function(...) arealmc_refuse(...) # nolint: object_usage_linter. arealmc.R defines it.

# Returns the value that the spec gives a name, with the labels of its columns or levels, or NULL.
from_spec <- function(name, type, model, data) {
  value <- data$settings[[key_of(name)]]
  if (!length(value) || type == "number") return(if (length(value)) list(value = value))
  if (model$rank[name] == 1 && (if (type == "groups") length(value) else ncol(value)) > 1) {
    refuse(key_of(name), "the model gives ", name, " one index, so give it one column")
  }
  if (type == "terms") return(list(value = if (model$rank[name] == 1) c(value) else value, labels = colnames(value)))
  codes <- as.integer(value[[1]])
  list(value = if (length(data$regions)) codes[data$region] else codes, labels = levels(value[[1]]))
}

# Returns the row of the data for each element of the outcome, in the shape that the model gives it.
outcome_rows <- function(model, data, outcome) {
  if (model$rank[outcome] == 1) return(seq_along(data$y))
  loops <- axis_labels(outcome, model, list(n_regions = c("region", "period"), n_periods = c("period", "region")))
  first <- c(data$settings$options.first_index, unlist(Map(`[`, loops, seq_along(loops))))[1]
  if (is.null(first)) refuse("options.first_index", "say whether the first index of ", outcome, " is region or period")
  rows <- matrix(seq_along(data$y), max(data$region))
  if (first == "region") rows else t(rows)
}

# Returns the data for JAGS, and the labels of the axis that each size stands for.
gather <- function(model, extra, data, outcome) {
  values <- list(
    N = length(data$y), n = length(data$y), n_regions = length(data$regions), n_periods = length(data$periods),
    region = data$region, period = data$period, W = if ("W" %in% model$inputs) data$weights(),
    n_links = nrow(data$links), link_from = data$links$from, link_to = data$links$to
  )
  labels <- list(N = "rows", n = "rows", n_regions = "regions", n_periods = "periods")
  types <- key_types(model, extra)
  values <- values[setdiff(names(values), c(names(types), model$relations$name))]
  for (name in setdiff(names(types), outcome)) {
    given <- from_spec(name, types[name], model, data)
    if (is.null(given) && name %in% model$inputs) refuse(key_of(name), "the model reads ", name, "; give it a value")
    values[[name]] <- given$value
    labels[[paste0("n_", name)]] <- given$labels
    if (length(given$labels)) values[[paste0("n_", name)]] <- length(given$labels)
  }
  values[names(extra)] <- extra
  rows <- outcome_rows(model, data, outcome)
  values[[outcome]] <- replace(rows + 0, TRUE, data$y[c(rows)])
  # JAGS would sample such a node in silence, and so leave out a likelihood or a constraint.
  for (name in setdiff(intersect(model$stochastic, model$unread), c(names(values), model$monitor, "fitted"))) {
    refuse(key_of(name), name, " has no data, and nothing depends on it; give it a value, or list it after #monitor#")
  }
  list(values = values[names(values) %in% names(model$rank)], labels = labels[setdiff(names(labels), names(extra))],
       held_out = match(data$held_out, rows))
}

# Adds the log density of each held-out value to the model, beside the outcome's own relations.
with_densities <- function(model, outcome) {
  own <- model$relations[model$relations$name == outcome, ]
  whole <- vapply(own$index, function(index) any(grepl(":|^$", indices(index))), TRUE)
  if (!nrow(own) || any(own$sign != "~" | nzchar(own$bounds) | whole)) {
    refuse("folds", "each value of ", outcome, " needs a distribution of its own, with no T(,); remove this key")
  }
  added <- sprintf(" arealmc.density%s <- logdensity.%s(arealmc.y%s, %s ",
                   own$index, substring(own$distribution, 2), own$index, substring(own$arguments, 2))
  paste0(substring(model$text, c(1, own$end + 1), c(own$end, nchar(model$text))), c(added, ""), collapse = "")
}

# Labels each axis of a node by the loop that defines it.
axis_labels <- function(name, model, labels) {
  first <- model$relations[match(name, model$relations$name), ]
  lapply(indices(if (is.na(first$index)) "" else first$index), function(counter) {
    limits <- model$loops$limit[model$loops$counter == counter & model$loops$start < first$start]
    if (length(limits)) labels[[limits[length(limits)]]]
  })
}

compile <- function(text, values, state) {
  source <- textConnection(text)
  on.exit(close(source))
  rjags::jags.model(source, values, state, n.adapt = 0, quiet = TRUE)
}

monitor <- function(chain, names, sweeps, thin) {
  lapply(rjags::jags.samples(chain, names, sweeps, thin, progress.bar = "none")[names], unclass)
}

# Takes a sweep for each item of keep, and returns a column for each that is true. rjags records the first
# of every `thin` sweeps and takes only whole sets of them, so the last draw is taken by itself.
take <- function(chain, keep, kept) {
  columns <- function(count, thin) {
    samples <- monitor(chain, names(kept), count * thin, thin)
    do.call(rbind, Map(function(x, rows) `dim<-`(x, c(length(x) / count, count))[rows, , drop = FALSE], samples, kept))
  }
  # JAGS draws the nodes that no data depend on only while it records, so it records in every sweep.
  skip <- function(sweeps) if (sweeps > 0) columns(1, sweeps)
  at <- which(keep)
  skip(c(at - 1, length(keep))[1])
  if (!length(at)) return(NULL)
  most <- if (length(at) > 1) columns(length(at) - 1, at[2] - at[1])
  draws <- cbind(most, columns(1, 1))
  skip(length(keep) - max(at))
  draws
}

# Takes the sweeps of warm-up. JAGS cannot save its samplers' tuning, so before any later sweep they
# are tuned afresh, and run for a while with that tuning fixed.
warm_up <- function(chain, sweeps, retune) {
  utils::capture.output(rjags::adapt(chain, max(sweeps, retune), end.adaptation = TRUE, progress.bar = "none"))
  more <- if (chain$iter() == 0) sweeps else retune %/% 4 # a model with nothing to tune has not moved
  if (more > 0) stats::update(chain, more, progress.bar = "none")
}

# Returns the variables to record, their labels, and which elements of each are kept.
choose_variables <- function(chain, model, labels, outcome) {
  names <- if (length(model$monitor)) model$monitor else setdiff(names(chain$state()[[1]]), outcome)
  for (name in setdiff(names, model$relations$name)) stop("#monitor# lists ", name, ", which the model does not define")
  names <- sort(union(names, intersect("fitted", model$relations$name)), method = "radix")
  # Elements that are undefined, observed or fixed beside random ones have no posterior.
  values <- lapply(monitor(chain, names, 1, 1), function(x) array(x, utils::head(dim(x), -2)))
  random <- chain$state()[[1]]
  kept <- Map(function(name, x) which(!is.na(c(random[[name]], x)[seq_along(x)])), names, values)
  axes <- sapply(names, axis_labels, model, labels, simplify = FALSE)
  for (name in names) {
    x <- values[[name]]
    if (length(kept[[name]]) < length(x)) {
      axes[[name]] <- list(apply(arrayInd(kept[[name]], dim(x)), 1, paste, collapse = ","))
      values[[name]] <- x[kept[[name]]]
    } else if (length(axes[[name]]) != length(dim(x))) {
      axes[name] <- list(NULL)
    }
  }
  binary <- intersect(names, model$relations$name[model$relations$distribution == "dbern"])
  list(variables = values, labels = axes, kinds = sapply(binary, function(name) "indicator"), kept = kept)
}

jags_sampler <- function(model, extra, inits, data) {
  outcome <- data$settings$options.observed
  given <- gather(model, extra, data, outcome)
  text <- if (length(data$held_out)) with_densities(model, outcome) else model$text
  start <- function() {
    c(inits(given$values), list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(.Machine$integer.max, 1)))
  }
  trial <- compile(model$text, given$values, start())
  warm_up(trial, 0, 0)
  chosen <- choose_variables(trial, model, given$labels, outcome)

  sweeps <- function(state, warming, keep, held) {
    values <- given$values
    kept <- chosen$kept
    if (length(held)) { # any value will do in the other rows, whose densities are not kept
      values$arealmc.y <- replace(replace(values[[outcome]], TRUE, held[1]), given$held_out, held)
      kept$arealmc.density <- given$held_out
    }
    chain <- compile(text, values, state)
    began <- Sys.time()
    warm_up(chain, sum(warming), if (all(warming)) 0 else data$settings$sampler.retune)
    if (!any(warming)) began <- Sys.time()
    draws <- take(chain, keep[!warming], kept)
    seconds <- as.double(Sys.time() - began, units = "secs")
    list(state = chain$state(internal = TRUE)[[1]], draws = draws, seconds = seconds)
  }
  c(chosen, list(start = start, sweeps = sweeps))
}

local({
  files <- commandArgs(trailingOnly = TRUE)[-1]
  if (!length(files)) stop("usage: Rscript arealmc.R jags.R MODEL [EXTRA.R]", call. = FALSE)
  suppressMessages(loadNamespace("rjags"))
  model <- read_model(files[1])
  defined <- new.env()
  for (file in files[-1]) sys.source(file, defined)
  extra <- Filter(is.numeric, as.list(defined))
  inits <- if (is.function(defined$inits)) defined$inits else function(data) list()
  types <- key_types(model, extra)
  outcomes <- names(types)[types == "terms"]
  usual <- intersect(c("y", "Y"), outcomes)
  arealmc_serve(
    function(data) jags_sampler(model, extra, inits, data),
    title = paste("JAGS model", basename(files[1])), folds = c("period", "region", "row"), missing = TRUE,
    partial_state = TRUE,
    keys = c(Map(arealmc_key, key_of(names(types)), types), list(
      arealmc_key("options.observed", "choice", if (length(usual)) usual[1], "the node that the outcome gives",
                  choices = outcomes, required = !length(usual)),
      arealmc_key("options.first_index", "choice", help = "of an outcome with two", choices = c("region", "period")),
      arealmc_key("sampler.retune", "count", 200, "the sweeps that tune JAGS's samplers again in each segment")
    ))
  )
})
