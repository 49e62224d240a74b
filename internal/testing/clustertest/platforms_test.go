//go:build platforms && linux

package clustertest

import (
	"archive/zip"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

// mainJob is the demo's search for the number of clusters, with short chains.
const mainJob = "sweep: {clusters: [0, 1]}\nfolds: 2\n" +
	"sampler: {chains: 2, starts: 2, rungs: 1, warmup: 100, draws: 100}"

// A platform runs the programs of one archive.
type platform struct {
	emulator, bin, suffix string
	// dir is where they run. It holds the spec and its data.
	dir string
}

func (p platform) command(program string, args ...string) []string {
	return append([]string{"env", "-C", p.dir, p.emulator, filepath.Join(p.bin, program+p.suffix)}, args...)
}

// makeArchive returns the archive of the checkout for one platform.
func makeArchive(t *testing.T, name string) string {
	dist := t.TempDir()
	// Launch would give up on a compiler that starts with an empty cache.
	output, err := exec.Command("make", "-C", FromRoot("."), "dist", "DIST="+dist, "PLATFORMS="+name).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return only(t, filepath.Join(dist, "arealmc_*"))
}

// only returns the one path that matches a pattern.
func only(t *testing.T, pattern string) string {
	paths, err := filepath.Glob(pattern)
	if len(paths) != 1 {
		t.Fatalf("%s matches %q (%v)", pattern, paths, err)
	}
	return paths[0]
}

func TestArm64(t *testing.T) {
	Needs(t, "qemu-aarch64", "make", "git")
	unpacked := t.TempDir()
	Run(t, "tar", "-C", unpacked, "-xzf", makeArchive(t, "linux/arm64"))
	p := platform{emulator: "qemu-aarch64", bin: only(t, unpacked+"/*/bin"), dir: filepath.Dir(WriteSpec(t, mainJob))}
	p.killAndResume(t)
}

func TestWindows(t *testing.T) {
	Needs(t, "wine", "wineserver", "x86_64-w64-mingw32-ld", "make", "git")
	archive, err := zip.OpenReader(makeArchive(t, "windows/amd64"))
	Must(t, err)
	defer archive.Close()
	unpacked, spec := t.TempDir(), WriteSpec(t, mainJob)
	Must(t, os.CopyFS(unpacked, archive))
	startWine(t)
	p := platform{emulator: "wine", bin: only(t, unpacked+"/*/bin"), suffix: ".exe", dir: filepath.Dir(spec)}
	resumed := p.killAndResume(t)

	// A build does not name its system, so a worker on Windows may serve a coordinator on Linux.
	onLinux := t.TempDir()
	Run(t, coordinator, "run", spec, "--out", onLinux)
	for _, name := range []string{"summary.csv", "scores.csv"} {
		want, err := os.ReadFile(filepath.Join(onLinux, name))
		Must(t, err)
		if got, err := os.ReadFile(filepath.Join(resumed, name)); !bytes.Equal(got, want) {
			t.Errorf("%s differs between Windows and Linux (%v)", name, err)
		}
	}

	Run(t, "env", "-C", FromRoot("."), "GOOS=windows", "go", "test", "-count=1", "-exec=wine",
		"-run=TestAReaderDoesNotStopTheWriter", "./internal/run/rundir")
	Run(t, "env", "-C", FromRoot("."), "GOOS=windows", "go", "test", "-count=1", "-exec=wine",
		"-run=TestConcurrentSegments|TestTheChainResumes", "./estimators/external")
}

// randomLibrary defines the one function that Go needs and Debian's wine 8 lacks, by
// another of the same signature.
const randomLibrary = `LIBRARY bcryptprimitives.dll
EXPORTS
ProcessPrng = advapi32.SystemFunction036
`

// startWine makes a Windows of the test's own.
func startWine(t *testing.T) {
	prefix := t.TempDir()
	t.Setenv("WINEPREFIX", prefix)
	t.Setenv("WINEDEBUG", "-all")
	t.Setenv("WINEDLLOVERRIDES", "mscoree,mshtml=") // or it would offer to download them
	Run(t, "wineserver", "--persistent")
	t.Cleanup(func() {
		Run(t, "wineserver", "--kill") // the processes of this prefix alone
		Run(t, "wineserver", "--wait")
	})
	Run(t, "wine", "wineboot", "--init")
	library := filepath.Join(prefix, "drive_c/windows/system32/bcryptprimitives.dll")
	if _, err := os.Stat(library); err != nil {
		definition := filepath.Join(t.TempDir(), "library.def")
		Must(t, os.WriteFile(definition, []byte(randomLibrary), 0o666))
		Run(t, "x86_64-w64-mingw32-ld", "--shared", "--entry", "0", "-o", library, definition)
	}
}

// killAndResume runs the job on a remote worker, kills its coordinator midway and starts
// it again. The results must be those of an undisturbed run. It returns their directory.
func (p platform) killAndResume(t *testing.T) string {
	Run(t, p.command("coordinator", "run", "spec.yaml", "--out", "undisturbed")...)

	dir := filepath.Join(p.dir, "resumed")
	run := Launch(t, p.command("coordinator", "run", "spec.yaml", "--out", "resumed", "--workers", "0",
		"--listen", freeAddress(t), "--log-format", "json", "--log-level", "debug")...)
	worker := Launch(t, p.command("chainworker", "--join", "resumed/join.json", "--slots", "1")...)
	var stored []event
	run.Await(t, "storing a segment", func() bool {
		stored = run.events(time.Time{}, "segment received")
		return len(stored) > 2 // a slot is at most one segment ahead of the disk
	})
	worker.signal(syscall.SIGSTOP)
	run.kill()
	if _, err := os.Stat(filepath.Join(dir, "summary.csv")); err == nil {
		t.Fatal("the run had finished before the kill")
	}

	restarted := time.Now()
	worker.signal(syscall.SIGCONT)
	run.start(t)
	run.Expect(t, 0)
	worker.Expect(t, 0)
	SameResults(t, filepath.Join(p.dir, "undisturbed"), dir)
	isFirst := func(e event) bool { return e.Task == stored[0].Task && e.From == stored[0].From }
	if later := run.events(restarted, "segment received"); len(later) == 0 || slices.ContainsFunc(later, isFirst) {
		t.Errorf("the run did not resume; it received %d more segments", len(later))
	}
	return dir
}
