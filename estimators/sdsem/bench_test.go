package sdsem

import (
	"math/rand/v2"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// BenchmarkPaperSize has the paper's 48 regions, 102 periods, two predictors, 7 and 8
// factors and two lags. It sets a whole sweep of M0 beside the oracle's draw of the
// factors alone.
func BenchmarkPaperSize(b *testing.B) {
	p := prepare(b, setup{
		regions: 48, periods: 102, outcomes: 1, predictors: 2,
		numbers: map[string]float64{
			"options.factors": 7, "options.predictor_factors": 8, "sampler.starts": 1, "sampler.pilot": 100,
		},
	}.input(b))
	c := modeltest.Run(b, p, estimators.Task{}, p.Layout(0).Search).(*chain)
	for _, level := range kernel.Levels() {
		b.Run("sweep/"+level.String(), func(b *testing.B) {
			defer kernel.Use(level)()
			for b.Loop() {
				if err := c.Advance(1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	b.Run("persistent", func(b *testing.B) {
		p := prepare(b, setup{regions: 48, periods: 102, outcomes: 1, numbers: map[string]float64{
			"options.noise_lags": 5, "options.seasons": 4, "sampler.starts": 1, "sampler.pilot": 100,
		}}.input(b))
		c := modeltest.Run(b, p, estimators.Task{}, p.Layout(0).Search)
		for b.Loop() {
			if err := c.Advance(1); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("factors", func(b *testing.B) {
		for b.Loop() {
			c.drawFactors()
		}
	})
	b.Run("kalman", func(b *testing.B) {
		w, rng := world{sampler: c.sampler}, rand.New(rand.NewPCG(1, 1))
		oracle := newKalman(w, w.length, w.past)
		for b.Loop() {
			oracle.draw(rng)
		}
	})
}
