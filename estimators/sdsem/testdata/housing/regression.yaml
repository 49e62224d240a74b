# The paper's benchmark M4 at its origin, beside the smallest model.
model: sdsem
data: {file: panel.csv}
regions: {file: states.csv, lonlat: [lon, lat], shapes: us-states.geojson}
weights: {file: us-states.gal}
outcome: log(100*hpi/cpi)
options:
  predictors: [log(income_pc/cpi), log(unemployment)]
  factors: 1
  predictor_factors: 1
  noise_lags: 5
  dynamics: var
  drift: constant
  benchmark: regression
  holdout: 10
  groups: bea_region
sampler: {store: compact, max_sweeps: 21000}
report: {shocked: NV, names: name}
