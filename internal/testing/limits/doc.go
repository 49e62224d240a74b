// Package limits has the coordinator read files at the limits of each format, and just past
// them, in a container with a cap on its memory. Run it with "make bench-limits".
package limits
