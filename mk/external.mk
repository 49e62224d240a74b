.PHONY: test-external bench-external

SCRIPTS_TEST = $(GO) test -tags scripts -count 1 -timeout 30m -v ./internal/testing/clustertest

# The samplers in Python, R and JAGS: beside other programs, under faults, and under Slurm. Needs Linux, root,
# and Debian's python3-numpy, r-cran-rjags, r-cran-spatialreg, r-cran-posterior, slurm-wlm, munge and iproute2.
test-external: build
	$(SCRIPTS_TEST) -skip TestMeasure

# What the exchange adds to a Python sampler, and two slots beside multiprocessing. Needs two idle cores.
SWEEPS ?= 60000
bench-external: build
	$(SCRIPTS_TEST) -run TestMeasureTheExchange -sweeps $(SWEEPS)
