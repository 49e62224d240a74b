package external

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/kit/kittest"
	"github.com/arealmc/arealmc/internal/durable"
	"github.com/arealmc/arealmc/internal/testing/guest"
)

func TestMain(m *testing.M) {
	if os.Getenv(guest.RegistryVariable) != "" {
		guest.Main()
		return
	}
	m.Run()
}

// tryGuest starts the guest with some fields of its description replaced. The test fails if
// any of its processes outlives the model.
func tryGuest(t *testing.T, changes string) (*Model, error) {
	t.Helper()
	registry, script := tempDir(t), filepath.Join(tempDir(t), "script.json")
	t.Setenv(guest.RegistryVariable, registry)
	must(t, os.WriteFile(script, []byte(changes), 0o666))
	m, err := Start(context.Background(), Command{Name: "guest", Args: []string{os.Args[0], script}, Timeout: time.Minute})
	t.Cleanup(func() {
		if m != nil {
			m.Close()
		}
		awaitGuests(t, registry, 0)
	})
	return m, err
}

// tempDir is t.TempDir for wine too, which lacks the call by which that deletes files.
func tempDir(t *testing.T) string {
	dir := t.TempDir()
	t.Cleanup(func() { must(t, durable.RemoveAll(dir)) })
	return dir
}

func startGuest(t *testing.T) *Model {
	t.Helper()
	m, err := tryGuest(t, "{}")
	must(t, err)
	return m
}

func awaitGuests(t *testing.T, registry string, want int) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		if alive, _ := guest.Census(registry); alive == want {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%d processes are alive, want %d", alive, want)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

// data returns an input with so many regions and periods, or a table of 12 rows, whose
// settings are choices, given as pairs of a key and its value.
func data(regions, periods int, choices ...string) *estimators.Input {
	in := &estimators.Input{Outcome: estimators.Column{Name: "y"}, Settings: map[string]estimators.Value{}}
	for n := range regions {
		in.Regions = append(in.Regions, string(rune('A'+n)))
	}
	for t := range periods {
		in.Periods = append(in.Periods, fmt.Sprint(2001+t))
	}
	rows := max(1, regions) * max(1, periods)
	if regions+periods == 0 {
		rows = 12
	}
	for row := range rows {
		in.Outcome.Values = append(in.Outcome.Values, float64(row*7%13)/4)
	}
	for pair := range slices.Chunk(choices, 2) {
		in.Settings["options."+pair[0]] = estimators.Value{Text: pair[1]}
	}
	return in
}

// A fold's posterior is N(Σy/(n+1/100), 1/(n+1/100)) over the rows that it sees, and a
// held-out row's predictive density is normal with that mean and one more unit of variance.
func TestHeldOutDensitiesAreThoseOfTheExactPosterior(t *testing.T) {
	const draws = 400
	m := startGuest(t)
	for _, by := range foldUnits {
		in := data(5, 4, "hold_out", by)
		in.Folds = 2
		p := modeltest.Prepare(t, m, in).(*problem)
		layout, posterior := p.Layout(2), modeltest.Sample(t, p, 2, 1, draws)
		sum, precision := 0.0, 0.01
		for row, y := range in.Outcome.Values {
			if !slices.ContainsFunc(layout.Variables, func(v estimators.Variable) bool {
				return v.Name == "held out["+p.rowName(row)+"]"
			}) {
				sum, precision = sum+y, precision+1
			}
		}
		mean, variance := sum/precision, 1+1/precision
		if z := (posterior.Means[0] - mean) * math.Sqrt(precision*draws); math.Abs(z) > 4 {
			t.Errorf("by %s: mu is %.3f, want %.3f", by, posterior.Means[0], mean)
		}
		for i, v := range layout.Variables[1:] {
			region, period, _ := strings.Cut(strings.Trim(v.Name[len("held out"):], "[]"), ",")
			y := in.Outcome.Values[slices.Index(in.Periods, period)*5+slices.Index(in.Regions, region)]
			logs, err := posterior.Read([]int{1 + i})
			must(t, err)
			var first, second float64
			for _, x := range logs[0] {
				first, second = first+math.Exp(x)/draws, second+math.Exp(2*x)/draws
			}
			want := math.Exp(-(y-mean)*(y-mean)/(2*variance)) / math.Sqrt(2*math.Pi*variance)
			if mcse := math.Sqrt((second - first*first) / draws); math.Abs(first-want) > 4*mcse {
				t.Errorf("by %s: the density of %s is %.4f ± %.4f, want %.4f", by, v.Name, first, mcse, want)
			}
		}
	}
}

func TestTheChainResumesAnywhere(t *testing.T) {
	m, in := startGuest(t), data(0, 0)
	modeltest.Resumes(t, m, in, estimators.Task{Warmup: 50}, 200)
	kittest.Verify(t, m, in, 0, 20)
}

func TestConcurrentSegmentsHaveAProcessEachAndDieWhenRevoked(t *testing.T) {
	const slots = 3
	m := startGuest(t)
	p, registry := modeltest.Prepare(t, m, data(0, 0, "fault", "hang")), os.Getenv(guest.RegistryVariable)
	ctx, revoke := context.WithCancel(t.Context())
	var segments sync.WaitGroup
	for range slots {
		c := modeltest.Run(t, p, estimators.Task{}, 0).(*chain)
		segments.Go(func() {
			if _, err := c.Segment(ctx, 1, 1, nil); !errors.Is(err, context.Canceled) {
				t.Errorf("a revoked segment ended with %v", err)
			}
		})
	}
	awaitGuests(t, registry, 2*slots) // each has a child
	revoke()
	segments.Wait()
	awaitGuests(t, registry, 0)
	modeltest.Run(t, modeltest.Prepare(t, m, data(0, 0)), estimators.Task{}, 1)
}

func TestOneProcessServesMoreFitsThanItKeeps(t *testing.T) {
	m := startGuest(t)
	var problems []estimators.Problem
	for i := range keptFits + 3 {
		in := data(0, 0)
		in.Outcome.Values = slices.Repeat([]float64{float64(10 * i)}, 100)
		problems = append(problems, modeltest.Prepare(t, m, in))
	}
	for _, i := range []int{18, 3, 0, 4, 1, 18, 2, 3, 5} {
		draw := make([]float64, 1)
		if modeltest.Run(t, problems[i], estimators.Task{}, 1).Draw(draw); math.Abs(draw[0]-float64(10*i)) > 1 {
			t.Errorf("problem %d has mu = %v, which is of other data", i, draw[0])
		}
	}
	if _, started := guest.Census(os.Getenv(guest.RegistryVariable)); started != 1 {
		t.Errorf("%d processes were started, want 1", started)
	}
}

func TestSegmentsAreSizedByTheirTiming(t *testing.T) {
	const ms = time.Millisecond
	p := &problem{timeout: 5 * time.Minute}
	for _, c := range []struct {
		name                string
		preparing, sampling time.Duration
		seconds             *float64
		want                float64 // steps in the segment after one of 100
	}{
		{"two seconds", 0, 100 * ms, nil, 2000},
		{"shorter if slow", 0, 20_000 * ms, nil, 10},
		{"longer to outweigh restoring", 0, 500 * ms, new(0.1), 10_000},
		{"longer to outweigh preparing", 400 * ms, 100 * ms, nil, 10_000},
		{"at most a minute", 30_000 * ms, 1000 * ms, nil, 6000},
		{"too quick to time", 0, ms, new(0.0), 100 * maxGrowth},
	} {
		if got := 2e9 / p.pace(100, c.preparing, c.sampling, c.seconds); math.Abs(got-c.want) > 0.01*c.want {
			t.Errorf("%s: got %v steps, want %v", c.name, got, c.want)
		}
	}
	if p.reply.StepSeconds = 1; p.pace(100, 0, ms, nil) != 0 {
		t.Error("a model that states its cost was timed")
	}
}

func TestTheReportWarnsOfChainsThatShareASeed(t *testing.T) {
	m := startGuest(t)
	for fault, want := range map[string]int{"none": 0, "seedless": 1} {
		p := modeltest.Prepare(t, m, data(0, 0, "fault", fault))
		report, err := p.Report(modeltest.Sample(t, p, 0, 2, 30))
		if must(t, err); len(report.Cautions) != want {
			t.Errorf("with the fault %s, the cautions are %q", fault, report.Cautions)
		}
	}
}
