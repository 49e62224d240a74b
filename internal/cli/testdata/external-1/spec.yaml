model: mine
data: table.csv
outcome: y
sweep: {regressors: [[], [x]]}
folds: 2
sampler: {chains: 1, draws: 20}
