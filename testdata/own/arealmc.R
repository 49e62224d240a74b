# Serves a sampler written in R to arealmc. The command is `Rscript arealmc.R script.R`, and the script ends with
# `arealmc_serve(my_sampler)`.
#
# my_sampler(data) does the work that a fit's chains share, and returns a list of functions:
#
#     start()                        returns a chain's first state
#     step(state)                    takes one sweep, and returns the new state
#     record(state)                  returns a named list of the numbers and arrays to keep
#     held_out(state, rows, values)  for folds: returns the log density of each held-out value
#     tune(state)                    optional: takes the place of step during warm-up
#
# All that changes from sweep to sweep must be in the state. docs/own-sampler.md has the rest.
# This file speaks version 1 of the protocol, and needs only base R.

# Answers arealmc's requests until there are no more. docs/own-sampler.md lists the arguments.
arealmc_serve <- function(sampler, title = "", version = "", keys = list(), folds = character(),
                          data = c("panel", "cross-section", "series", "table"), needs_weights = FALSE,
                          missing = FALSE, partial_state = FALSE, sources = character()) {
  if (isatty(stdin())) stop("arealmc runs this script: give its command to coordinator run --model", call. = FALSE)
  # Each file that defined a function decides the draws.
  files <- unlist(eapply(globalenv(), function(x) if (is.function(x)) utils::getSrcFilename(x, full.names = TRUE)))
  description <- list(
    protocol = 1, title = title, version = version, data = I(data), folds = I(folds), needs_weights = needs_weights,
    missing = missing, partial_state = partial_state, keys = unname(keys),
    sources = I(c(Filter(file.exists, unique(as.character(files))), sources))
  )
  requests <- file("stdin", "rb")
  replies <- file("/dev/stdout", "wb", raw = TRUE)
  fits <- list()
  while (length(line <- readLines(requests, 1, encoding = "UTF-8"))) {
    request <- arealmc_from_json(line)
    doubles <- readBin(requests, "double", sum(request[["doubles"]]), endian = "little")
    saved <- readBin(requests, "raw", sum(request[["bytes"]]))
    reply <- arealmc_try(switch(request$request,
      describe = description,
      prepare = (fits[[request$problem + 1]] <- arealmc_fit(sampler, request, doubles, keys))$layout,
      sample = arealmc_sample(fits[[request$problem + 1]], request, saved)
    ))
    bulk <- list(doubles = as.double(reply[["doubles"]]), bytes = as.raw(reply[["bytes"]]))
    reply[names(bulk)] <- lengths(bulk)
    writeBin(charToRaw(paste0("@arealmc ", arealmc_to_json(reply), "\n")), replies)
    for (part in bulk) writeBin(part, replies, endian = "little")
    flush(replies)
  }
}

# A key of the spec. Its type is number, count, choice, terms, region_terms or groups.
arealmc_key <- function(path, type, default = NULL, help = "", choices = NULL, required = FALSE) {
  Filter(length, list(path = path, type = type, default = default, help = help, choices = as.list(choices),
                      required = required))
}

# Refuses a spec at one of its keys. Call it before the sampler returns its functions.
arealmc_refuse <- function(key, ...) stop(errorCondition(paste0(...), key = key, class = "arealmc_refusal"))

# Turns an error into a reply, and prints the script's lines that led to it.
arealmc_try <- function(reply) {
  trace <- function(e) {
    if (inherits(e, "arealmc_refusal")) return()
    for (line in Filter(length, lapply(sys.calls()[-seq_len(depth)], attr, "srcref"))) {
      message(utils::getSrcFilename(line), ":", line[1], ": ", as.character(line)[1])
    }
  }
  depth <- sys.nframe()
  tryCatch(withCallingHandlers(reply, error = trace),
    arealmc_refusal = function(e) list(key = e$key, refusal = conditionMessage(e)),
    error = function(e) list(error = conditionMessage(e))
  )
}

# The data and settings of one fit. Positions count from 1.
arealmc_data <- function(request, cut, keys) {
  y <- cut(request$outcome)
  regions <- as.character(request$regions)
  row <- seq_along(y) - 1
  width <- max(1, length(regions))
  given <- request$weights
  links <- data.frame(from = cut(given$from) + 1, to = cut(given$to) + 1, value = cut(given$values))
  named <- function(items, read) stats::setNames(lapply(items, read), vapply(items, `[[`, "", "name"))
  setting <- function(key) {
    s <- request$settings[[key$path]]
    rows <- if (key$type == "region_terms" && length(regions)) width else length(y)
    switch(key$type, number = , count = s$number, choice = s$text,
      groups = named(s$groups, function(g) factor(cut(g$codes), seq_along(g$levels) - 1, unlist(g$levels))),
      do.call(cbind, c(list(matrix(0, rows, 0)), named(s$columns, cut)))
    )
  }
  settings <- stats::setNames(lapply(keys, setting), vapply(keys, `[[`, "", "path"))
  list(
    y = y, regions = regions, periods = as.character(request$periods), region = row %% width + 1,
    period = row %/% width + 1, settings = settings, links = links,
    held_out = cut(request$held_out$rows) + 1,
    weights = function() replace(matrix(0, width, width), cbind(links$from, links$to), links$value)
  )
}

# A sampler with its data. One that takes many sweeps in a call, as jags.R does, gives
# `variables` and `sweeps` in place of step, record and held_out.
arealmc_fit <- function(sampler, request, doubles, keys) {
  doubles[is.nan(doubles)] <- NA
  cut <- function(vector) doubles[vector$at + seq_len(sum(vector$length))]
  data <- arealmc_data(request, cut, keys)
  held <- cut(request$held_out$values)
  arealmc_seed(1:6)
  s <- sampler(data)
  if (is.null(s[["sweeps"]])) s <- c(s, arealmc_stepwise(s, data$held_out, held))
  # R's arrays have their first axis fastest, and the protocol's their last.
  parts <- c(s$variables, list(held))
  positions <- lapply(parts, function(x) aperm(array(seq_along(x), dim(as.array(x)))))
  order <- unlist(Map(`+`, positions, cumsum(lengths(parts)) - lengths(parts)), use.names = FALSE)
  list(sampler = s, held = held, order = order, layout = arealmc_layout(s, s$variables))
}

# Returns `variables`, which is a draw after one trial sweep, and `sweeps`, which takes a
# sweep for each item of `warming`, and records a draw where `keep` is true.
arealmc_stepwise <- function(s, rows, held) {
  for (name in c("start", "step", "record", if (length(rows)) "held_out")) {
    if (!is.function(s[[name]])) stop("the sampler's list has no function named ", name)
  }
  state <- s$step(s$start())
  before <- arealmc_save(state)
  first <- arealmc_check_record(s$record(state))
  sizes <- c(lengths(first), held_out = length(rows))
  draw <- function(state) {
    values <- c(s$record(state), list(held_out = if (length(rows)) s$held_out(state, rows, held)))
    if (!identical(lengths(values), sizes)) {
      stop("a draw has the lengths ", toString(paste(names(values), lengths(values))), ", where ",
           toString(paste(names(sizes), sizes)), " were expected")
    }
    unlist(values, use.names = FALSE)
  }
  draw(state)
  if (!identical(arealmc_save(state), before)) stop("record and held_out must not draw random numbers; do that in step")
  tune <- c(s[["tune"]], s$step)[[1]]
  list(variables = first, sweeps = function(state, warming, keep, held) {
    draws <- vector("list", length(keep))
    for (i in seq_along(keep)) {
      state <- if (warming[i]) tune(state) else s$step(state)
      if (keep[i]) draws[[i]] <- draw(state)
    }
    list(state = state, draws = unlist(draws))
  })
}

arealmc_check_record <- function(values) {
  if (!is.list(values) || is.null(names(values)) || !all(nzchar(names(values)))) {
    stop("record must return a list whose items have names")
  }
  for (name in names(Filter(function(x) !is.numeric(x) && !is.logical(x), values))) {
    stop("record gives no numbers for ", name, "; does step return the whole state?")
  }
  values
}

arealmc_layout <- function(s, first) {
  for (name in setdiff(c(names(s$labels), names(s$kinds)), names(first))) {
    stop(name, " has labels or a kind, but record does not return it")
  }
  hints <- s[intersect(names(s), c("warmup", "max_sweeps", "complexity"))]
  variable <- function(name, x) {
    kind <- c(as.list(s$kinds)[[name]], if (is.logical(x)) "indicator", "continuous")[1]
    list(name = name, kind = kind, axes = arealmc_axes(name, x, s$labels[[name]]))
  }
  c(list(variables = unname(Map(variable, names(first), first))), hints)
}

# An axis is labelled as the sampler says, or else by the value's own names.
arealmc_axes <- function(name, x, labels) {
  x <- as.array(x)
  if (is.null(labels)) {
    if (length(x) == 1 && is.null(names(x))) return(list())
    labels <- if (name == "fitted" && length(dim(x)) == 1) "rows" else vector("list", length(dim(x)))
  }
  if (!is.list(labels)) labels <- list(labels)
  if (length(labels) != length(dim(x))) stop(name, " needs a list of labels, with one item for each axis")
  unname(Map(arealmc_axis, labels, c(dimnames(x), vector("list", length(labels)))[seq_along(labels)], dim(x)))
}

arealmc_axis <- function(given, own, n) {
  if (length(given) == 1 && given %in% c("regions", "periods", "rows", "components")) {
    return(list(of = given, length = n))
  }
  if (is.null(given)) given <- own
  if (is.null(given)) list(length = n) else list(labels = I(as.character(given)))
}

arealmc_sample <- function(fit, request, saved) {
  arealmc_seed(unlist(request$seed))
  state <- if (isTRUE(request$start)) fit$sampler$start() else arealmc_restore(saved)
  sweep <- request$from + seq_len(request$to - request$from)
  keep <- sweep > 0 & request$thin > 0 & sweep %% max(1, request$thin) == 0
  began <- Sys.time()
  done <- fit$sampler$sweeps(state, sweep <= 0, keep, fit$held)
  seconds <- c(done[["seconds"]], as.double(Sys.time() - began, units = "secs"))[1]
  draws <- matrix(as.double(done$draws), length(fit$order))
  list(doubles = draws[fit$order, ], bytes = arealmc_save(done$state), seconds = seconds)
}

# Seeds L'Ecuyer's generator, whose state is six integers. The first number names it.
arealmc_seed <- function(seed) assign(".Random.seed", c(10407L, pmax(1L, as.integer(seed[1:6]))), globalenv())

# A state is stored as plain data, since unserialize() can be made to run code.
arealmc_types <- c("NULL", "list", "logical", "integer", "double", "character", "raw")

arealmc_save <- function(state) {
  out <- rawConnection(raw(), "wb")
  on.exit(close(out))
  write <- function(x) {
    type <- match(typeof(x), arealmc_types)
    if (is.na(type)) stop("a state cannot hold a ", class(x)[1], "; use vectors, arrays and lists of them")
    extra <- attributes(x)
    attributes(x) <- NULL
    writeBin(c(type, length(x), length(extra)), out, endian = "little")
    if (is.list(x)) lapply(x, write) else if (length(x)) writeBin(x, out, endian = "little")
    for (name in names(extra)) lapply(list(name, extra[[name]]), write)
  }
  write(list(state, get(".Random.seed", globalenv())))
  rawConnectionValue(out)
}

arealmc_restore <- function(saved) {
  input <- rawConnection(saved)
  on.exit(close(input))
  read <- function(...) {
    head <- readBin(input, "integer", 3, endian = "little")
    type <- arealmc_types[head[1]]
    x <- switch(type, "NULL" = NULL, list = lapply(seq_len(head[2]), read),
                readBin(input, type, head[2], endian = "little"))
    for (i in seq_len(head[3])) {
      name <- read()
      attr(x, name) <- read()
    }
    x
  }
  both <- read()
  assign(".Random.seed", both[[2]], globalenv())
  both[[1]]
}

# Base R has no JSON. A vector of one item is written as that item, unless it is wrapped in I().
arealmc_to_json <- function(x) {
  if (is.list(x)) {
    items <- vapply(x, arealmc_to_json, "")
    if (is.null(names(x))) return(paste0("[", toString(items), "]"))
    return(paste0("{", toString(paste0(arealmc_quote(names(x)), ":", items)), "}"))
  }
  items <- if (is.character(x)) arealmc_quote(x) else if (is.logical(x)) tolower(x) else sprintf("%.17g", x)
  if (length(x) == 1 && !inherits(x, "AsIs")) items else paste0("[", toString(items), "]")
}

arealmc_quote <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", text, useBytes = TRUE)
  text <- gsub("[\001-\037]", " ", gsub("\n", "\\n", text, fixed = TRUE, useBytes = TRUE), useBytes = TRUE)
  Encoding(text) <- "unknown" # the bytes pass through, whatever the locale
  sprintf('"%s"', text)
}

arealmc_from_json <- function(line) {
  pattern <- '"(?:[^"\\\\]++|\\\\.)*+"|[][{}]|[^][{}:,"\\s]+'
  tokens <- regmatches(line, gregexpr(pattern, line, perl = TRUE, useBytes = TRUE))[[1]]
  Encoding(tokens) <- "UTF-8"
  at <- 0
  read <- function() {
    token <- tokens[at <<- at + 1]
    if (startsWith(token, '"')) return(arealmc_unquote(token))
    if (!token %in% c("[", "{")) return(switch(token, true = TRUE, false = FALSE, null = NULL, as.double(token)))
    items <- list()
    while (!tokens[at + 1] %in% c("]", "}")) {
      key <- if (token == "{") read() else length(items) + 1
      items[key] <- list(read())
    }
    at <<- at + 1
    items
  }
  read()
}

arealmc_unquote <- function(token) {
  text <- substr(token, 2, nchar(token) - 1)
  if (!grepl("\\", text, fixed = TRUE)) return(text)
  found <- gregexpr("\\\\(u[[:xdigit:]]{4}|.)", text)
  regmatches(text, found) <- list(vapply(substring(regmatches(text, found)[[1]], 2), function(code) {
    if (nchar(code) > 1) intToUtf8(strtoi(substring(code, 2), 16)) else chartr("bfnrt", "\b\f\n\r\t", code)
  }, ""))
  text
}

# Whatever the script prints goes to the log, and its errors have line numbers.
if (!interactive()) sink(stderr())
options(keep.source = TRUE, warn = 1)
if (sys.nframe() == 0) {
  if (!length(commandArgs(trailingOnly = TRUE))) stop("usage: Rscript arealmc.R script.R", call. = FALSE)
  source(commandArgs(trailingOnly = TRUE)[1])
}
