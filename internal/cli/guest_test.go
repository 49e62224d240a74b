package cli

import (
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/arealmc/arealmc/internal/testing/guest"
)

// guests ALIVE [STARTED] waits until so many of the guest model's processes are alive, and
// then checks how many were ever started.
func guests(ts *testscript.TestScript, _ bool, args []string) {
	registry := ts.Getenv(guest.RegistryVariable)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		alive, started := guest.Census(registry)
		switch reached := strconv.Itoa(alive) == args[0]; {
		case reached && len(args) > 1 && strconv.Itoa(started) != args[1]:
			ts.Fatalf("%d processes were started, want %s", started, args[1])
		case reached:
			return
		case time.Now().After(deadline):
			ts.Fatalf("%d processes are alive, want %s", alive, args[0])
		}
	}
}

// registry DIR makes a directory the guests' registry.
func registry(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Mkdir(ts.MkAbs(args[0]), 0o777))
	ts.Setenv(guest.RegistryVariable, ts.MkAbs(args[0]))
}

// fixture DIR copies a directory of testdata.
func fixture(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[0]), os.DirFS(filepath.Join("testdata", args[0]))))
}
