
	spec.yaml|
	spec.yamlomodel: mine
data: table.csv
outcome: y
sweep: {regressors: [[], [x]]}
folds: 2
sampler: {chains: 1, draws: 20}
3
	table.csv&x,y
-2,-3
-1,-1.5
0,1
1,3.5
2,5
3,6.5
