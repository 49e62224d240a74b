# The candidates for the recommended spec. No window goes beyond 2000Q2.
model: sdsem
data: {file: panel-long.csv}
weights: {file: us-states.gal}
outcome: log(100*hpi/cpi)
options: {holdout: 10}
sweep:
  window: [
    [1976Q1, 1987Q4], [1976Q1, 1990Q2], [1976Q1, 1992Q4], [1976Q1, 1995Q2], [1976Q1, 1997Q4], [1976Q1, 2000Q2],
    [1984Q1, 1992Q4], [1984Q1, 1994Q2], [1984Q1, 1995Q4], [1984Q1, 1997Q2], [1984Q1, 1998Q4], [1984Q1, 2000Q2]]
  factors: [1, 2, 3]
  lags: [2, 4]
  noise_lags: [5, 8]
  dynamics: [ecm, var]
  drift: [none, constant]
sampler: {store: compact, chains: 1, starts: 3, pilot: 300, warmup: 150, draws: 150, thin: 3}
