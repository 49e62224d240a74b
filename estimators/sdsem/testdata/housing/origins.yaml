# The recommended spec, which is the best of choice.yaml, at the origins 2000Q2, 2002Q2, ..., 2016Q2.
model: sdsem
data: {file: panel-long.csv}
weights: {file: us-states.gal}
outcome: log(100*hpi/cpi)
options: {factors: 1, lags: 4, noise_lags: 8, holdout: 10}
sweep:
  window: [
    [1984Q1, 2002Q4], [1984Q1, 2004Q4], [1984Q1, 2006Q4], [1984Q1, 2008Q4], [1984Q1, 2010Q4],
    [1984Q1, 2012Q4], [1984Q1, 2014Q4], [1984Q1, 2016Q4], [1984Q1, 2018Q4]]
sampler: {store: compact, starts: 4, max_sweeps: 13000}
