model: level
data: {file: data.csv}
weights: none
outcome: y
priors: {nu: 8}
