# How many murders were there for each robbery in 1986, by census division and schooling?
# coordinator run counts.yaml --model 'counts=Rscript arealmc.R jags.R counts.jags' --out out
model: counts
data: {file: ../us-crime.csv, from: 1986, to: 1986}
regions: {file: ../us-states.csv, shapes: ../us-states.geojson}
outcome: murders
options: {exposure: [robberies], group: [division]}
sweep:
  x: [[high_school], [high_school, log(density)]]
folds: 4
