package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	"github.com/arealmc/arealmc/internal/run/worker"
	"github.com/arealmc/arealmc/internal/testing/toy"
	pb "github.com/arealmc/arealmc/proto"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A rig is an engine that records its log.
type rig struct {
	*Engine
	t     *testing.T
	local *transport.Local
	logs  *observer.ObservedLogs
}

func newRig(t *testing.T, slots int) *rig {
	core, logs := observer.New(zap.DebugLevel)
	r := &rig{Engine: New(t.Context(), zap.New(core), nil), t: t, logs: logs}
	r.local = transport.ServeLocal(r.Engine, r.log)
	t.Cleanup(r.local.Close)
	r.addWorker(slots)
	return r
}

func (r *rig) addWorker(slots int) {
	if slots > 0 {
		go func() {
			_ = worker.New(worker.Options{Slots: slots}, toy.Models(), zap.NewNop()).Run(r.t.Context(), r.local)
		}()
	}
}

func open(t testing.TB, dir string, bundle []byte) *Run {
	t.Helper()
	j, err := LoadJob(bundle, toy.Models())
	must(t, err)
	run, err := Open("test", rundir.Dir(dir), j, bundle, nil)
	must(t, err)
	return run
}

func (r *rig) run(dir, keys string) *rundir.Manifest {
	r.t.Helper()
	r.logs.TakeAll()
	run := open(r.t, dir, toy.Bundle(keys, 2))
	manifest, err := r.Execute(r.t.Context(), run)
	must(r.t, errors.Join(err, run.Close()))
	return manifest
}

func (r *rig) count(message string) int { return r.logs.FilterMessage(message).Len() }

// earliest returns the first sweep that the last run computed.
func (r *rig) earliest() int64 {
	from := []int64{1 << 62}
	for _, entry := range r.logs.FilterMessage("segment received").All() {
		from = append(from, entry.ContextMap()["from"].(int64))
	}
	return slices.Min(from)
}

// matchesNewRun checks a directory against a new run of the same spec on one slot.
func matchesNewRun(t *testing.T, dir, keys string) {
	t.Helper()
	fresh := t.TempDir()
	for _, name := range newRig(t, 1).run(fresh, keys).Outputs {
		want, err := os.ReadFile(filepath.Join(fresh, name))
		must(t, err)
		if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s differs from a new run's (%v)", name, err)
		}
	}
}

func TestStoredDrawsAreThoseOfAnUnbrokenChain(t *testing.T) {
	const keys = "options: {memory: 0.97, segment: 700}\nsampler: {chains: 2}"
	dir := t.TempDir()
	manifest := newRig(t, 5).run(dir, keys)
	kept := manifest.Candidates[0].Fits[0].Kept
	if !manifest.Converged || kept.Thin < 4 || kept.From != kept.To/4 {
		t.Fatalf("converged is %v, with the draws %+v", manifest.Converged, kept)
	}
	loaded, err := Load(dir, toy.Models())
	must(t, err)
	stored, err := draws.ReadChains(loaded.Candidates[0].Fits[0].Source, []int{0})
	must(t, err)

	p, _, err := rundir.Dir(dir).Plan(manifest, loaded.Job)
	must(t, err)
	var want []float64
	for c := range 2 {
		chain, err := p.Fits[0].Problem.NewChain(p.Fits[0].Task(c))
		must(t, err)
		must(t, chain.Advance(p.Fits[0].Lead))
		draw := make([]float64, 2)
		for sweep := 1; sweep <= kept.To; sweep++ {
			must(t, chain.Advance(1))
			if sweep > kept.From && sweep%kept.Thin == 0 {
				chain.Draw(draw)
				want = append(want, draw[0])
			}
		}
	}
	if !slices.Equal(stored[0].Reals, want) {
		t.Error("the stored draws differ")
	}
	matchesNewRun(t, dir, keys)
}

func TestAnExtendedRunEqualsANewOne(t *testing.T) {
	for _, c := range []struct {
		before, after string
		earliest      int64
	}{
		{"draws: 700", "draws: 1500", 700},
		{"draws: 300, thin: 3", "draws: 400, thin: 3", 900},
		{"max_sweeps: 600", "max_sweeps: 4000", 600},
		{"max_sweeps: 2500", "max_sweeps: 9000", 2500},
		{"max_sweeps: 3000", "max_sweeps: 5000, ess: 800, rhat: 1.005", 3000},
		// These need draws that were thinned away, and go back to the end of warm-up.
		{"max_sweeps: 8000", "max_sweeps: 8000, ess: 4000", 0},
		{"max_sweeps: 8000", "max_sweeps: 8000, chains: 5", -300},
	} {
		t.Run(c.after, func(t *testing.T) {
			t.Parallel()
			const keys = "options: {memory: 0.995, segment: 1000}\nsampler: {%s}"
			r, dir := newRig(t, 3), t.TempDir()
			r.run(dir, fmt.Sprintf(keys, c.before))
			r.run(dir, fmt.Sprintf(keys, c.after))
			if got := r.earliest(); got != c.earliest {
				t.Errorf("the extension began at sweep %d, want %d", got, c.earliest)
			}
			matchesNewRun(t, dir, fmt.Sprintf(keys, c.after))
		})
	}
}

func TestADamagedSegmentIsComputedAgain(t *testing.T) {
	const keys = "options: {segment: 250}\nsampler: {chains: 1, draws: %d}"
	for _, c := range []struct {
		name, span string
		harm       func([]byte) []byte
		earliest   int64
	}{
		{"a flipped draw", "250_500", func(b []byte) []byte { b[len(b)/2] ^= 1; return b }, 0},
		{"a flipped state", "750_1000", func(b []byte) []byte { b[len(b)-1] ^= 1; return b }, 750},
		{"a torn file", "750_1000", func(b []byte) []byte { return b[:len(b)/2] }, 750},
		{"zeros", "0_250", func(b []byte) []byte { return make([]byte, len(b)) }, 0},
	} {
		r, dir := newRig(t, 2), t.TempDir()
		r.run(dir, fmt.Sprintf(keys, 1000))
		paths, _ := filepath.Glob(filepath.Join(dir, "state/fits/*/chain-1_"+c.span+"_1.seg"))
		data, err := os.ReadFile(paths[0])
		must(t, err)
		must(t, os.WriteFile(paths[0], c.harm(data), 0o666))
		if _, err := Load(dir, toy.Models()); err == nil && c.name != "a flipped state" {
			t.Errorf("%s was read", c.name)
		}
		r.run(dir, fmt.Sprintf(keys, 1250))
		if repairs := r.count("computing a segment again"); repairs != 1 || r.earliest() != c.earliest {
			t.Errorf("%s: %d repairs, from sweep %d", c.name, repairs, r.earliest())
		}
		matchesNewRun(t, dir, fmt.Sprintf(keys, 1250))
	}
}

func TestABrokenTaskFailsItsCandidateAlone(t *testing.T) {
	for option, cause := range map[string]string{"fail": "not positive definite", "panic": "panic: the toy broke"} {
		r, dir := newRig(t, 1), t.TempDir()
		m := r.run(dir, "sweep: {"+option+": [0, 400]}\nsampler: {chains: 1, draws: 2000}")
		sound, broken := m.Candidates[0], m.Candidates[1]
		explained := strings.Contains(m.Failure, cause) && strings.Contains(broken.Reason, cause)
		if m.State != rundir.Failed || !explained || !sound.Converged {
			t.Errorf("%s: %s, %q, %+v", option, m.State, m.Failure, m.Candidates)
		}
		if got := r.count("segment failed"); got != scheduler.MaxAttempts {
			t.Errorf("%s: %d attempts", option, got)
		}
		loaded, err := Load(dir, toy.Models())
		if err != nil || loaded.Candidates[0].Failure != "" || !strings.Contains(loaded.Candidates[1].Failure, cause) {
			t.Errorf("%s: read back as %+v, %v", option, loaded, err)
		}
	}
}

func TestStateDrawsAndDataAboveFourMiB(t *testing.T) {
	const keys = "options: {ballast: 5000000, variables: 1200}\nsampler: {chains: 1, draws: 500}"
	run := open(t, t.TempDir(), toy.Bundle(keys, 50_000))
	if size := len(run.plan.Parts[run.plan.Fits[0].Parts[0]]); size < 4<<20 {
		t.Fatalf("the data take only %d bytes", size)
	}
	m, err := newRig(t, 1).Execute(t.Context(), run)
	must(t, errors.Join(err, run.Close()))
	if m.State != rundir.Done {
		t.Errorf("%s: %s", m.State, m.Failure)
	}
}

// hello opens a worker's stream by hand.
func (r *rig) hello(hello *pb.Hello) pb.Sampling_WorkClient {
	conn, err := r.local.Leader(r.t.Context())
	must(r.t, err)
	r.t.Cleanup(func() { _ = conn.Close() })
	stream, err := pb.NewSamplingClient(conn).Work(r.t.Context())
	must(r.t, err)
	must(r.t, stream.Send(&pb.WorkRequest{Kind: &pb.WorkRequest_Hello{Hello: hello}}))
	return stream
}

func TestAWorkerOfAnotherBuildIsRefused(t *testing.T) {
	_, err := newRig(t, 0).hello(&pb.Hello{Build: "v0.0.1", Slots: 1}).Recv()
	message := status.Convert(err).Message()
	namesBoth := strings.Contains(message, "v0.0.1") && strings.Contains(message, build.ID())
	if status.Code(err) != codes.FailedPrecondition || !namesBoth {
		t.Errorf("got %v", err)
	}
}

func TestAHungWorkersSegmentIsReissuedAndAnUnfinishedRunIsRead(t *testing.T) {
	const keys = "sampler: {chains: 1, draws: 1000}"
	r, dir := newRig(t, 1), t.TempDir()
	r.run(dir, "sampler: {chains: 1, draws: 300}")

	r = newRig(t, 0)
	hung := r.hello(&pb.Hello{Build: build.ID(), Slots: 1})
	run := open(t, dir, toy.Bundle(keys, 2))
	finished := make(chan error)
	go func() {
		_, err := r.Execute(t.Context(), run)
		finished <- errors.Join(err, run.Close())
	}()
	for message := (*pb.WorkResponse)(nil); message.GetAssignment() == nil; {
		var err error
		message, err = hung.Recv()
		must(t, err)
	}
	loaded, err := Load(dir, toy.Models())
	must(t, err)
	if got := len(loaded.Candidates[0].Fits[0].Source.Iterations()); !loaded.Unfinished || got != 300 {
		t.Errorf("unfinished is %v, with %d draws", loaded.Unfinished, got)
	}

	r.addWorker(1)
	for r.Workers()[""] < 2 {
		time.Sleep(time.Millisecond)
	}
	for range scheduler.LateTicks { // both workers keep their leases
		r.apply(func() {
			for id := range r.links {
				r.scheduler.Heard(id)
			}
			r.scheduler.Tick()
		})
	}
	must(t, <-finished)
	if got := r.count("reissued a late segment"); got != 1 {
		t.Errorf("%d segments were reissued", got)
	}
	matchesNewRun(t, dir, keys)
}

func TestAStoppedRunSaysSo(t *testing.T) {
	dir := t.TempDir()
	run := open(t, dir, toy.Bundle("", 2))
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errors.New("a signal"))
	if _, err := newRig(t, 0).Execute(ctx, run); err == nil {
		t.Error("no error")
	}
	must(t, run.Close())
	if m, err := rundir.Dir(dir).Manifest(); err != nil || m.State != rundir.Stopped || m.Failure != "a signal" {
		t.Errorf("got %+v, %v", m, err)
	}
}

// The directory in testdata was written by the first release, and must never be remade.
func TestARunOfFormat1OpensWhole(t *testing.T) {
	const keys = "sweep: {memory: [0, 0.995]}\noptions: {segment: 1000}\nsampler: {chains: 2, max_sweeps: %d}"
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/run-1")))
	loaded, err := Load(dir, toy.Models())
	must(t, err)
	for i, want := range []int{1000, 1500} {
		if got := len(loaded.Candidates[i].Fits[0].Source.Iterations()); got != want || loaded.Unfinished {
			t.Errorf("candidate %d has %d draws, want %d", i, got, want)
		}
	}
	r := newRig(t, 1)
	m := r.run(dir, fmt.Sprintf(keys, 3000))
	for _, entry := range r.logs.FilterMessage("segment received").All() {
		fields := entry.ContextMap()
		stored := map[string]int64{"memory-0": 1000, "memory-0.995": 2000}[path.Dir(fields["task"].(string))]
		if stored == 0 || fields["from"].(int64) < stored {
			t.Errorf("computed again: %v", fields)
		}
	}
	if !slices.Equal(m.EarlierBuilds, []string{"first release"}) {
		t.Errorf("earlier builds: %q", m.EarlierBuilds)
	}
	matchesNewRun(t, dir, fmt.Sprintf(keys, 3000))
}
