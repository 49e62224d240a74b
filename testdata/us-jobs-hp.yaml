# How far was each state's employment from its trend, in per cent?
model: hp
data: us-jobs.csv
regions: {file: us-states.csv, shapes: us-states.geojson}
each: region
outcome: 100*log(employment)
report: {names: name, reference: nber}
