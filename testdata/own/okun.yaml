model: okun
data: {file: ../us-product.csv}
outcome: diff(unemployment)
options: {regressors: [growth(gsp)]}
