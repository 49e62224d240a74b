// Command coordinator plans, runs and reports Bayesian fits of regional data.
package main

import (
	"os"

	"github.com/arealmc/arealmc/internal/cli"
)

func main() { os.Exit(cli.Coordinator(os.Args[1:])) }
