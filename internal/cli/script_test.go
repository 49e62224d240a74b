package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/arealmc/arealmc/internal/cli/builtin"
	"github.com/arealmc/arealmc/internal/cli/chainworker"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/testing/guest"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"coordinator": func() { os.Exit(Coordinator(os.Args[1:], builtin.Models())) },
		"chainworker": func() { os.Exit(chainworker.Main(os.Args[1:], builtin.Models())) },
		"guest":       guest.Main,
	})
}

// TestJourneys runs the scripts in testdata against the real commands. Each starts
// with a copy of the project's data in data/.
func TestJourneys(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "data"), os.DirFS("../../testdata"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"address": address, "exits": exits, "await": await, "replace": replace, "same": same,
			"guests": guests, "registry": registry, "fixture": fixture,
		},
	})
}

// address FILE sets $ADDRESS to the first in a join file.
func address(ts *testscript.TestScript, _ bool, args []string) {
	join, err := transport.ReadJoin(ts.MkAbs(args[0]))
	ts.Check(err)
	ts.Setenv("ADDRESS", join.Addresses[0])
}

// exits STATUS COMMAND ARGS... runs a command that must exit with that status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

// await FILE waits for a file to appear.
func await(ts *testscript.TestScript, _ bool, args []string) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(ts.MkAbs(args[0])); err == nil {
			return
		}
	}
	ts.Fatalf("%s did not appear", args[0])
}

// replace FROM TO PATTERN TEXT copies a file, replacing each match. \n in TEXT ends a line.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	pattern, text := regexp.MustCompile("(?m)"+args[2]), ts.ReadFile(args[0])
	if !pattern.MatchString(text) {
		ts.Fatalf("%s has no match for %s", args[0], args[2])
	}
	text = pattern.ReplaceAllString(text, strings.ReplaceAll(args[3], `\n`, "\n"))
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(text), 0o666))
}

// same DIR DIR checks that two runs have the same summary, scores, tables and draws.
func same(ts *testscript.TestScript, _ bool, args []string) {
	for _, pattern := range []string{"summary.csv", "scores.csv", "tables/*.csv", "draws/*/*.arrow"} {
		first, _ := filepath.Glob(ts.MkAbs(filepath.Join(args[0], pattern)))
		second, _ := filepath.Glob(ts.MkAbs(filepath.Join(args[1], pattern)))
		if len(first) == 0 || len(first) != len(second) {
			ts.Fatalf("%s matches %d files and %d", pattern, len(first), len(second))
		}
		for i := range first {
			if ts.ReadFile(first[i]) != ts.ReadFile(second[i]) {
				ts.Fatalf("%s and %s differ", first[i], second[i])
			}
		}
	}
}
