# Were there more murders per job in 1986 where unemployment was high, beyond what neighbours share?
# coordinator run poisson-car.yaml --model 'poisson-car=Rscript arealmc.R poisson_car.R' --out out
model: poisson-car
data: {file: ../us-crime.csv, from: 1986, to: 1986}
regions: {file: ../us-product.csv, where: {period: 1986}, shapes: ../us-states.geojson}
weights: {file: ../us-states.gal}
outcome: murders
options: {exposure: [employment]}
sweep:
  regressors: [[], [unemployment]]
folds: 4
