model: okun
data: {file: ../us-product.csv}
weights: {file: ../us-states.gal}
outcome: diff(unemployment)
sweep:
  nu: [4, 30]
  regressors: [[growth(gsp)], [growth(gsp), W(growth(gsp))]]
folds: 4
