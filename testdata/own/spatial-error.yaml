# Did schooling and density explain unemployment in 1986, once neighbours' shared shocks are allowed for?
# coordinator run spatial-error.yaml --model 'spatial-error=python3 spatial_error.py' --out out
model: spatial-error
data: {file: ../us-product.csv, from: 1986, to: 1986}
regions: {file: ../us-states.csv, shapes: ../us-states.geojson}
weights: {file: ../us-states.gal}
outcome: unemployment
sweep:
  regressors: [[], [high_school, log(density)]]
folds: 4
