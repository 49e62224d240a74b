// Package counties has the benchmark of `each`: the trend of every county's employment,
// from the file to the tables and the report, beside a loop over statsmodels.
// "make bench-each" runs it.
package counties
