# The states' product is known for 1976. Can that for 1986 be recovered from the nine census divisions' totals?
model: chowlin
data: {file: us-product.csv, from: 1986, to: 1986}
regions: {file: us-states.csv, lonlat: [lon, lat], shapes: us-states.geojson}
outcome: gsp
options:
  parent: division
  scale: log
  per: lag(gsp/employment, 10)*employment
  indicators:
    - log(lag(gsp/employment, 10))
