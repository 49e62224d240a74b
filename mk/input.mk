.PHONY: fuzz-input

FUZZTIME ?= 3m

# Fuzzes each reader of users' files in turn.
fuzz-input:
	@set -e; for package in $$($(GO) list ./internal/input/...); do \
		for target in $$($(GO) test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			$(GO) test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $$package; \
		done; \
	done
