// Command chainworker runs chains for a coordinator.
package main

import (
	"os"

	"github.com/arealmc/arealmc/internal/cli"
)

func main() { os.Exit(cli.Chainworker(os.Args[1:])) }
