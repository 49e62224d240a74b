.PHONY: bench-each

# hp on every US county, from the file to the tables and the report, beside a loop over statsmodels.
# COUNTIES is a CSV file of region, period and employment, by year. Needs Debian's python3-statsmodels,
# or another PYTHON that has it.
COUNTIES ?= ../shared/data/public/us-county-employment/employment.csv
ROUNDS ?= 5
bench-each: build
	OMP_NUM_THREADS=1 $(GO) test -tags statsmodels -run '^$$' -bench Counties -benchtime 1x ./internal/testing/counties \
		-coordinator $(abspath bin/coordinator) -python $(or $(PYTHON),/usr/bin/python3) -data $(abspath $(COUNTIES)) \
		-rounds $(ROUNDS)
