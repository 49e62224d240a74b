# Serves poisson_car.R. While the folder $STALL exists, it stops after 1,500 sweeps, and leaves a file there.

sweeps <- 0
gate <- Sys.getenv("STALL", "absent")

stalling <- function(step) {
  force(step)
  function(state) {
    if ((sweeps <<- sweeps + 1) == 1500 && dir.exists(gate)) {
      file.create(file.path(gate, paste0(Sys.getpid(), "@", Sys.info()["nodename"])))
      while (dir.exists(gate)) Sys.sleep(0.05)
    }
    step(state)
  }
}

serve <- arealmc_serve
arealmc_serve <- function(sampler, ...) {
  serve(function(data) {
    s <- sampler(data)
    replace(s, c("step", "tune"), lapply(s[c("step", "tune")], stalling))
  }, ...)
}
source("poisson_car.R")
