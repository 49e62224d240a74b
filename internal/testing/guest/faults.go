package guest

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gofrs/flock"
)

// faults are the values of options.fault.
var faults = []string{
	"none", "error", "exit", "killed", "hang", "print", "nan", "length", "flood", "flood-stderr", "garbage",
	"prepare-error", "fold-variables", // in prepare
	"seedless", "unseeded", "forgetful", "meddling", // for verify to find
}

// RegistryVariable names a directory. Each guest, and each child of one, locks a file
// there for as long as it lives.
const RegistryVariable = "GUEST_REGISTRY"

const childArgument = "child"

var registration *flock.Flock

func register() {
	if dir := os.Getenv(RegistryVariable); dir != "" {
		registration = flock.New(filepath.Join(dir, strconv.Itoa(os.Getpid())))
		must(registration.Lock())
	}
}

// Census returns how many of a registry's processes are alive, and how many were started.
func Census(registry string) (alive, started int) {
	entries, err := os.ReadDir(registry)
	must(err)
	for _, entry := range entries {
		lock := flock.New(filepath.Join(registry, entry.Name()))
		if free, _ := lock.TryLock(); !free {
			alive++
		}
		must(lock.Close())
	}
	return alive, len(entries)
}

// hang waits for longer than any test, but not for ever, in case a test fails to kill it.
func hang() {
	time.Sleep(5 * time.Minute)
	os.Exit(1)
}

// startChild starts a process that shares the guest's streams and ignores them, and waits
// until it has registered.
func startChild() {
	cmd := exec.Command(os.Args[0], childArgument)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	must(cmd.Start())
	for dir := os.Getenv(RegistryVariable); dir != ""; time.Sleep(time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, strconv.Itoa(cmd.Process.Pid))); err == nil {
			return
		}
	}
}

// strike spoils a reply that has draws, or never lets it be sent.
func (p *problem) strike(reply object, draws []float64) []float64 {
	switch p.fault {
	case "error":
		startChild()
		fmt.Fprintln(os.Stderr, "Traceback: line 12, in step")
		reply["error"] = "the matrix is singular"
		return nil
	case "exit":
		startChild()
		fmt.Fprintln(os.Stderr, "giving up")
		os.Exit(3)
	case "killed":
		self, err := os.FindProcess(os.Getpid())
		must(err)
		must(self.Kill())
		hang()
	case "hang":
		startChild()
		fmt.Println("thinking")
		hang()
	case "print":
		fmt.Fprintln(os.Stderr, "a warning")
		fmt.Print("{\"doubles\": 1}\nwrite to me@arealmc soon \xff\x1b[2J@@")
	case "nan":
		draws[0] = math.NaN()
	case "length":
		return draws[1:]
	case "flood", "flood-stderr":
		stream := map[string]*os.File{"flood": os.Stdout, "flood-stderr": os.Stderr}[p.fault]
		for chatter := bytes.Repeat([]byte("chatter\n"), 1<<13); ; {
			_, err := stream.Write(chatter)
			must(err)
		}
	case "garbage":
		fmt.Println("@arealmc {oops")
	}
	return draws
}

func (p *problem) spoilLayout(reply object) object {
	switch {
	case p.fault == "prepare-error" && os.Getenv("GUEST_MENDED") == "":
		return object{"error": "no starting point"}
	case p.fault == "fold-variables" && len(p.heldRows) > 0:
		reply["variables"] = []object{{"name": "other"}}
	}
	return reply
}

func (p *problem) spoilChain(r *request, source *rand.PCG) {
	switch {
	case p.fault == "seedless" && r.Start:
		source.Seed(1, 1)
	case p.fault == "unseeded":
		source.Seed(rand.Uint64(), 1)
	}
	if r.Start {
		sweepsTaken = 0
	}
}

// sweepsTaken is a counter that belongs in the state.
var sweepsTaken int

// drift returns what a faulty sampler adds to mu after a sweep, or after recording it.
func (p *problem) drift(rng *rand.Rand, recording bool) float64 {
	switch {
	case p.fault == "forgetful" && !recording:
		sweepsTaken++
		return 1e-6 * float64(sweepsTaken)
	case p.fault == "meddling" && recording:
		return rng.Float64()
	}
	return 0
}
