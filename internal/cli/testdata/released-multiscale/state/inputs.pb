
	spec.yamlÐ
	panel.csvÂregion,period,y,group
A,2001,55.3,north
A,2002,53.3,north
A,2003,50.8,north
A,2004,46.3,north
A,2005,48.5,north
A,2006,49.0,north
B,2001,50.0,north
B,2002,46.0,north
B,2003,,north
B,2004,53.8,north
B,2005,54.4,north
B,2006,54.7,north
C,2001,49.1,south
C,2002,52.7,south
C,2003,51.3,south
C,2004,53.8,south
C,2005,56.1,south
C,2006,59.1,south
D,2001,51.3,south
D,2002,46.9,south
D,2003,47.8,south
D,2004,46.2,south
D,2005,47.1,south
D,2006,43.7,south
™
	spec.yaml‹model: multiscale
data: {file: panel.csv}
outcome: y
options: {levels: [group], store: groups}
sampler: {chains: 1, warmup: 10, draws: 20}
