package level

import (
	"math"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/kit"
	"github.com/arealmc/arealmc/estimators/kit/kittest"
)

var input = &estimators.Input{
	Outcome:  estimators.Column{Values: []float64{2, 3, math.NaN(), 4, 5}},
	Settings: map[string]estimators.Value{"priors.nu": {Number: 8}},
}

func prepare(t *testing.T) estimators.Problem {
	p, err := New().Prepare(input)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// drift tests a sampler that believes in one ν against data that come from another.
func drift(t *testing.T, believed, actual float64) (string, float64) {
	stream := kit.NewStream([32]byte{1})
	c := &chain{problem: &problem{y: make([]float64, 4), scale: 2, nu: believed}, stream: stream}
	observe := func() (f kittest.Features) {
		for i := range c.y {
			c.y[i] = c.mu + math.Sqrt(c.variance)*stream.NormFloat64()
		}
		f.Add("level", 0, c.mu)
		f.Add("squared level", 0, c.mu*c.mu)
		f.Add("log variance", 0, math.Log(c.variance))
		f.Add("size of log variance", 0, math.Abs(math.Log(c.variance)))
		return f
	}
	return kittest.WorstDrift(5000, func() (before, after kittest.Features) {
		c.mu, c.variance = c.scale*stream.NormFloat64(), actual/2/stream.Gamma(actual/2)
		before = observe()
		for range 3 {
			if err := c.Advance(1); err != nil {
				t.Fatal(err)
			}
			after = observe()
		}
		return before, after
	})
}

func TestJointDistribution(t *testing.T) {
	if feature, z := drift(t, 3, 3); !(z < kittest.Critical) {
		t.Errorf("%s drifts by %.1f standard errors", feature, z)
	}
	if _, z := drift(t, 0, 3); z < kittest.Critical {
		t.Errorf("without the noise's prior, the worst drift is only %.1f standard errors", z)
	}
}

// Under a flat prior σ² | y is InvGamma(a, b) with a = (ν+n−1)/2 and b = (ν+Σ(y−ȳ)²)/2.
func TestTheNoiseHasItsExactMean(t *testing.T) {
	const a, b, draws = 5.5, 6.5, 10_000
	want := math.Sqrt(b) * math.Gamma(a-0.5) / math.Gamma(a)
	sd := math.Sqrt(b/(a-1) - want*want)
	// At least half of the draws are effective.
	if got := kittest.Sample(t, prepare(t), 0, 2, draws).Means[1]; !(math.Abs(got-want) < 4*sd/math.Sqrt(draws)) {
		t.Errorf("σ has the mean %v, want %v", got, want)
	}
}

func TestChainsResume(t *testing.T) { kittest.Resumes(t, New(), input, estimators.Task{}, 200) }

func TestDrawsFollowFromTheSeed(t *testing.T) { kittest.Verify(t, New(), input, 0, 100) }

func TestAStoredStateOpens(t *testing.T) {
	c := kittest.Opens(t, prepare(t), estimators.Task{}, 50, "testdata/state-v1.bin").(*chain)
	if !(math.Abs(c.mu-3.5) < 3 && c.variance > 0) {
		t.Errorf("the chain is at μ = %v and σ² = %v", c.mu, c.variance)
	}
}
