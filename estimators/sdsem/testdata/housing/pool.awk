# Pools accuracy.csv over a sweep's windows, which must hold out equally many values.
# It prints the RMSE, the coverage, the method and the other swept values.
BEGIN { FS = "," }
{ gsub(/"[^"]*"/, "") } # a window has a comma
NR == 1 {
	for (i = 1; i <= NF; i++) { column[$i] = i; heading[i] = $i }
	next
}
{
	key = $column["method"]
	for (i = 2; i < column["method"] && $column["coverage"] != ""; i++) {
		if (heading[i] != "window") key = key " " heading[i] "=" $i
	}
	rows[key]++
	squares[key] += $column["rmse"] ^ 2
	if ($column["coverage"] != "") covered[key] += $column["coverage"]
}
END {
	for (key in rows) {
		coverage = key in covered ? sprintf("%.3f", covered[key] / rows[key]) : "    -"
		printf "%6.2f  %s  %s\n", sqrt(squares[key] / rows[key]), coverage, key
	}
}
