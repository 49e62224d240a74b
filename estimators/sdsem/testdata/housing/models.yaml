# The paper's four models, M0 to M3, at its origin.
model: sdsem
data: {file: panel.csv}
regions: {file: states.csv, lonlat: [lon, lat], shapes: us-states.geojson}
weights: {file: us-states.gal}
outcome: log(100*hpi/cpi)
options:
  predictors: [log(income_pc/cpi), log(unemployment)]
  factors: 7
  predictor_factors: 8
  holdout: 10
  groups: bea_region
sweep: {loadings: [spatial, independent], dynamics: [ecm, var]}
sampler: {store: compact}
report: {shocked: NV, names: name}
