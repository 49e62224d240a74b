//go:build scripts && linux

package clustertest

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

const probeSpec = `model: probe
data: probe.csv
weights: probe.gal
outcome: y
options: {x: [a, b], group: [side]}
`

// TestFilesForPythonAndR runs one sampler, written in each language, that records what it is given.
func TestFilesForPythonAndR(t *testing.T) {
	for extension, command := range map[string]string{".py": python + " probe.py", ".R": "Rscript arealmc.R probe.R"} {
		t.Run(extension, func(t *testing.T) {
			o := newOwn(t)
			run := func(out, keys string) *Process {
				o.write(t, "spec.yaml", probeSpec+keys)
				// Batch jobs and containers often have this locale, in which R does not expect UTF-8.
				return Launch(t, o.in("LC_ALL=C", coordinator, "run", "spec.yaml", "--model", "probe="+command,
					"--out", out, "--workers", "1")...)
			}
			const keys = "folds: 2\nsampler: {chains: 2, draws: 500}"
			says(t, run("out", keys).Expect(t, 0), "sweep five")
			if !strings.Contains(o.read(t, "out/state/model.json"), `"A \"probe\" \\ été"`) {
				t.Error("the title did not arrive whole")
			}
			checkProbe(t, o)

			o.write(t, "probe_helper"+extension, o.read(t, "probe_helper"+extension)+"# edited\n")
			says(t, run("out", keys).Expect(t, 2), "probe_helper"+extension)

			says(t, run("refused", "sweep: {mistake: [refusal]}").Expect(t, 2), "spec.yaml:6", `it is "wrong"`)
			sweep := "sweep: {mistake: ['no', state, error, random, length]}\nsampler: {chains: 1, draws: 10}"
			says(t, run("mistakes", sweep).Expect(t, 1), "4 of 5 candidates", "a state cannot hold", "out of luck",
				"draw random numbers", "were expected")
		})
	}
}

func says(t *testing.T, p *Process, phrases ...string) {
	t.Helper()
	output := strings.Join(strings.Fields(p.Output()), " ")
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("%s did not say %q:\n%s", p.args, phrase, p.Output())
		}
	}
}

func checkProbe(t *testing.T, o own) {
	means := o.column(t, "out/summary.csv", "variable", "mean")
	for variable, want := range map[string]float64{
		"y[2001,A&B]": 1, "y[2001,Köln]": 2, "y[2001,Z]": 3, "y[2002,A&B]": 4, "y[2002,Z]": 6, "x[a]": 6, "x[b]": -6,
		`sizes[the "left"]`: 1, `sizes[right\]`: 2, "lag[A&B]": 2, "lag[Köln]": 2, "z_rows": 3, "tuned": 7,
		"scale": 0.2, "last": 11,
	} {
		if got, ok := means[variable]; !ok || math.Abs(got-want) > 1e-12 {
			t.Errorf("%s is %v (%t), want %v", variable, got, ok, want)
		}
	}
	// The noise has a variance of 3, and 1,000 independent draws.
	if sd := o.column(t, "out/summary.csv", "variable", "sd")["noise"]; !(math.Abs(sd/math.Sqrt(3)-1) < 0.1) {
		t.Errorf("the noise has the sd %v", sd)
	}
	// Each density is exp(−y²) if the fold hid that y and gave its row.
	scores := o.column(t, "out/tables/folds.csv", "fold", "score")
	if !(math.Abs(scores["1"]-2*(1+4+9)) < 1e-9 && math.Abs(scores["2"]-2*(16+25+36)) < 1e-9) {
		t.Errorf("the folds have the scores %v", scores)
	}
}

func TestTheAdapterReadsAJAGSFileOfAnyForm(t *testing.T) {
	o := newOwn(t)
	const spec = "model: forms\ndata: forms.csv\noutcome: y\nfolds: 2\n" +
		"sampler: {chains: 2, warmup: 10, draws: 2000, thin: 3}\n"
	o.write(t, "forms.csv", "region,period,y\nA,1,1\nB,1,12\nC,1,19\nA,2,0\nB,2,11\nC,2,20\n")
	run := func(options string) *Process {
		o.write(t, "spec.yaml", spec+"options: {observed: Obs, "+options+"}")
		return Launch(t, o.in(coordinator, "run", "spec.yaml", "--out", "out", "--workers", "1",
			"--model", "forms=Rscript arealmc.R jags.R forms.jags forms.R")...)
	}
	says(t, run("weights_: 1").Expect(t, 2), "the model reads known.sd")
	says(t, run("weights_: 1, known_sd: 1").Expect(t, 2), "one has no data")
	run("weights_: 1, known_sd: 1, one: 1").Expect(t, 0)
	if !strings.Contains(o.read(t, "out/run.json"), `"partial_state": true`) {
		t.Error("run.json does not say that the state is saved only in part")
	}

	// With two values of variance 1 and a prior of variance 1, a level's mean is a third of their sum.
	want := map[string]float64{
		"level[A]": 1.0 / 3, "level[B]": 1, "level[C]": -1.0 / 3, "corner[2]": 0, "corner[3]": 3, "coin": 0.5,
	}
	means := o.column(t, "out/summary.csv", "variable", "mean")
	if got := slices.Sorted(maps.Keys(means)); !slices.Equal(got, slices.Sorted(maps.Keys(want))) {
		t.Fatalf("the variables are %v", got)
	}
	for variable, sd := range o.column(t, "out/summary.csv", "variable", "sd") {
		if !(math.Abs(means[variable]-want[variable]) < critical*sd/math.Sqrt(4000)) {
			t.Errorf("%s has the mean %v, want %v", variable, means[variable], want[variable])
		}
	}
	// Given one value v, less its shift, the other is N(v/2, 3/2).
	errors := o.column(t, "out/tables/folds.csv", "fold", "score_mcse")
	scores := o.column(t, "out/tables/folds.csv", "fold", "score")
	for fold, squares := range map[string]float64{"1": 1 + 1.5*1.5 + 1, "2": 0.25 + 0 + 0.25} {
		if want := 3*math.Log(3*math.Pi) + squares/1.5; !(math.Abs(scores[fold]-want) < critical*errors[fold]) {
			t.Errorf("fold %s has the score %v ± %v, want %v", fold, scores[fold], errors[fold], want)
		}
	}
}
