.PHONY: bench-sdsem

# A sweep at the paper's size, beside a dense Kalman filter and backward sampler, and its profile.
bench-sdsem:
	mkdir -p bin
	$(GO) test -cpu 1 -run '^$$' -bench PaperSize -benchtime 2s ./estimators/sdsem
	$(GO) test -cpu 1 -run '^$$' -bench 'PaperSize/sweep/avx2' -benchtime 5s -o bin/sdsem.test -cpuprofile bin/sdsem.prof ./estimators/sdsem
	$(GO) tool pprof -top -cum -nodecount 25 -show 'sampler|band' bin/sdsem.test bin/sdsem.prof

# bench-housing-NAME runs NAME.yaml of HOUSING_SPECS, in bin/housing. It prints the scores, pooled over
# any windows, and the disk taken. The data are not shipped: docs/sdsem.md says what HOUSING_DATA must hold.
HOUSING_SPECS := estimators/sdsem/testdata/housing
HOUSING_DATA ?= $(addprefix ../shared/data/public/,us-state-housing/panel.csv us-state-housing/panel-long.csv us-states/states.csv)
bench-housing-%: build
	mkdir -p bin/housing
	cp -f $(HOUSING_DATA) $(HOUSING_SPECS)/$*.yaml testdata/us-states.gal testdata/us-states.geojson bin/housing
	bin/coordinator run bin/housing/$*.yaml --out bin/housing/$* $(RUN_FLAGS) >bin/housing/$*.txt
	awk -f $(HOUSING_SPECS)/pool.awk bin/housing/$*/tables/accuracy.csv | sort -n
	du -sm bin/housing/$*
