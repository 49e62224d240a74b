// Command chainworker runs chains for a coordinator.
package main

import (
	"os"

	"github.com/arealmc/arealmc/internal/cli/chainworker"
)

func main() { os.Exit(chainworker.Main(os.Args[1:])) }
