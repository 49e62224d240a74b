.PHONY: test-hp-r bench-hp bench-hp-scale bench-sparse

# Held-out errors on Boston's census tracts, against the mean of the 4 nearest (Debian: r-cran-spdata).
test-hp-r:
	$(GO) test -count 1 -tags rstats -v -run Boston ./estimators/hp

# Exact HP on a million points beside statsmodels' hpfilter, on one core. Needs
# Debian's python3-statsmodels, or another PYTHON that has it.
bench-hp:
	PYTHON=$(or $(PYTHON),/usr/bin/python3) OMP_NUM_THREADS=1 $(GO) test -tags statsmodels -cpu 1 -run '^$$' -bench Statsmodels -benchtime 1x ./estimators/hp

# Exact fits of long series and large maps, and sweeps.
bench-hp-scale:
	$(GO) test -cpu 1 -run '^$$' -bench . -benchtime 2x ./estimators/hp

# The sparse Cholesky factorisation that the models share.
bench-sparse:
	$(GO) test -cpu 1 -run '^$$' -bench . ./internal/numeric/sparse
