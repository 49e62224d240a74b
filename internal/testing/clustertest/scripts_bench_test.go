//go:build scripts && linux

package clustertest

import (
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"text/tabwriter"
	"time"
)

var benchSweeps = flag.Int("sweeps", 0, "measure the exchange with four chains of this many sweeps")

// A cost is a run's wall time, its CPU time, and the part of that outside the loop of sweeps.
type cost struct{ wall, cpu, outside float64 }

// TestMeasureTheExchange is a benchmark, which judges no time. It runs the Python example by
// itself and under the coordinator, with one process and with two.
func TestMeasureTheExchange(t *testing.T) {
	if *benchSweeps == 0 {
		t.Skip("make bench-external runs it")
	}
	const warmup, thin = 1000, 10
	o, e := newOwn(t), spatialError
	o.writeSpec(t, e, fmt.Sprintf("sweep: {%s}\nsampler: {warmup: %d, draws: %d, thin: %d}",
		e.options, warmup, *benchSweeps/thin, thin))
	e.command = python + " timed.py"

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "run\twall s\tCPU s\tCPU s in sweeps\tCPU outside sweeps")
	measure := func(name string, args ...string) cost {
		o.write(t, "seconds", "")
		began := time.Now()
		state := Run(t, o.in(args...)...).cmd.ProcessState
		wall, cpu := time.Since(began).Seconds(), (state.UserTime() + state.SystemTime()).Seconds()
		inside := 0.0
		for word := range strings.FieldsSeq(o.read(t, "seconds")) {
			seconds, err := strconv.ParseFloat(word, 64)
			Must(t, err)
			inside += seconds
		}
		if !(inside > 0 && inside < cpu) {
			t.Fatalf("%s spent %v s of %v s in sweeps", name, inside, cpu)
		}
		fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%.2f\t%+.1f%%\n", name, wall, cpu, inside, 100*(cpu/inside-1))
		return cost{wall, cpu, cpu - inside}
	}
	alone := func(name, processes string) cost {
		return measure(name, python, "timed.py", processes, fmt.Sprint(warmup), fmt.Sprint(*benchSweeps), fmt.Sprint(thin))
	}
	served := func(name, slots string) cost {
		return measure(name, coordinator, "run", "spec.yaml", e.flag(), "--out", "out-"+slots, "--workers", slots)
	}
	script, one := alone("the script alone", "1"), served("coordinator, 1 slot", "1")
	pool, two := alone("multiprocessing, 2 processes", "2"), served("coordinator, 2 slots", "2")
	Must(t, table.Flush())
	fmt.Printf("The whole command adds %.1f%% to the script's wall time, and %.1f%% to its CPU time.\n",
		100*(one.wall/script.wall-1), 100*(one.cpu/script.cpu-1))
	fmt.Printf("Of that CPU time, %.1f%% is outside the sweeps, whose own speed varies between runs.\n",
		100*(one.outside-script.outside)/script.cpu)
	fmt.Printf("Beside the script alone, two slots are %.2f times as fast, and multiprocessing %.2f times.\n",
		script.wall/two.wall, script.wall/pool.wall)
}
