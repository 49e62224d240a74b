.PHONY: bench-multiscale test-multiscale-calibration

# One sweep of the multiscale sampler as the regions grow tenfold, with and without missing cells.
bench-multiscale:
	$(GO) test -cpu 1 -run '^$$' -bench . ./estimators/multiscale

# Fits simulated panels at signal-to-noise ratios from 0.25 to 25, and checks the means' errors and
# the intervals' coverage. PANELS is the number of panels for each design and ratio.
test-multiscale-calibration:
	$(GO) test -tags calibration -count 1 -v -run Calibration ./estimators/multiscale -args -panels $(or $(PANELS),12)
