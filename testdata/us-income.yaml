# How many clusters of states have had recessions of their own?
model: regimes
data: {file: us-income.csv}
regions: {file: us-states.csv, lonlat: [lon, lat], shapes: us-states.geojson}
weights: {file: us-states.gal}
outcome: growth(income/cpi)
options:
  covariates: [high_school, log(density)]
sweep:
  clusters: [0, 1, 2, 3]
folds: 5
