.PHONY: fuzz-input bench-limits

FUZZTIME ?= 3m

# Fuzzes each reader of users' files in turn. By default Go would spend up to a minute on
# shrinking each new input, and try hardly any.
fuzz-input:
	@set -e; for package in $$($(GO) list ./internal/input/... ./internal/draws/...); do \
		for target in $$($(GO) test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			$(GO) test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x $$package; \
		done; \
	done

# Reads files at and past each format's limits under a cap on memory, and prints the peaks.
# Needs Linux, Docker, 10 GB of memory, and 2 GB free in TMPDIR.
bench-limits: build
	$(GO) test -tags docker -count 1 -timeout 60m -v ./internal/testing/limits
