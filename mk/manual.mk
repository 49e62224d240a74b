.PHONY: test-manual

# Runs every spec and command of the manual (Debian: r-cran-posterior, r-cran-rstan, r-cran-rjags, python3-pandas).
test-manual: build
	$(GO) test -count 1 -tags manual -timeout 30m -v ./internal/testing/manual
