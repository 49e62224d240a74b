// Package sdsem is the spatial dynamic structural equation model of Valentini,
// Ippoliti and Fontanella (2013).
//
// The outcomes Y and the predictors X of all regions follow a few common factors:
//
//	Yₜ = m_y + H_y gₜ + noise,   Xₜ = m_x + H_x fₜ + noise.
//
// The factors dₜ = (gₜ, fₜ) are a vector autoregression, perhaps cointegrated, in
// which f drives g and g does not drive f. Each column of loadings is a Gaussian
// Markov random field over the regions. The means may have seasons, and the noise may
// be an autoregression.
//
// docs/sdsem.md gives the priors, the sampler and the outputs.
package sdsem

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

const (
	ecm, unrestricted       = "ecm", "var"
	noDrift                 = "none"
	regressionBenchmark     = "regression"
	compactStore            = "compact"
	spatialField            = "spatial"
	independent, correlated = "independent", "correlated"
)

const (
	maxFactors    = 30
	maxLags       = 12
	maxTerms      = 8 // outcomes, and predictors
	maxCovariates = 20
	maxHorizon    = 120
	maxSeasons    = 12
	// maxRegressors bounds a series' coefficients: its mean, and its loadings on factors and on waves.
	maxRegressors = maxFactors + maxSeasons
)

// A gammaPrior is Gamma(shape ν/2, rate δ/2), for a precision.
type gammaPrior struct{ nu, delta float64 }

// settings are the model's keys, with their defaults filled in.
type settings struct {
	predictors, covariates, scenarios estimators.Value
	groups                            estimators.Value
	chosenAnchors                     [2]estimators.Value // of each side
	benchmark, store                  string
	factors, predictorFactors, lags   int
	noiseLags, seasons                int
	dynamics, loadings, shocks, drift string
	holdout, horizon, multipliers     int
	threshold                         float64
	starts, pilot                     int

	noise, shock                               gammaPrior
	wishart, wishartScale                      float64 // ϱ and S
	betaVariance, spatialScale                 float64
	spike, slab, inclusion                     float64
	firstVariance, flatVariance, driftVariance float64
	seasonVariance, regressionVariance         float64
}

func (s *settings) keys() []setting.Key {
	const tiny, huge = setting.Tiny, setting.Huge
	return []setting.Key{
		setting.Typed(&s.predictors, "options.predictors", estimators.Terms, "the series that drive the outcomes (none)"),
		setting.Typed(&s.covariates, "options.covariates", estimators.RegionTerms,
			"what explains a region's loadings (none)"),
		setting.Raw(&s.scenarios, estimators.Key{
			Path: "options.scenarios", Type: estimators.Scenarios, Of: "options.predictors",
			Help: "files of future predictors (none)",
		}),
		setting.Typed(&s.groups, groupsPath, estimators.Groups,
			"columns that group the regions, for a table of correlations within and between groups (none)"),
		setting.Count(&s.factors, "options.factors", "factors of the outcomes", 2, 1, maxFactors),
		setting.Count(&s.predictorFactors, "options.predictor_factors", "factors of the predictors, if there are any",
			2, 1, maxFactors),
		setting.Typed(&s.chosenAnchors[0], anchorPaths[0], estimators.Regions,
			"the regions that identify the outcomes' factors, in order (chosen by k-means)"),
		setting.Typed(&s.chosenAnchors[1], anchorPaths[1], estimators.Regions, "and the predictors' factors (by k-means)"),
		setting.Count(&s.lags, "options.lags", "the order of the factors' autoregression, in levels", 2, 1, maxLags),
		setting.Count(&s.noiseLags, "options.noise_lags", "the order of the autoregression of each series' own noise",
			0, 0, maxLags),
		setting.Count(&s.seasons, "options.seasons", "periods in the seasonal cycle, such as 4 for quarters; 0 for none",
			0, 0, maxSeasons),
		setting.Choice(&s.dynamics, "options.dynamics", "error correction of reduced rank, or an unrestricted autoregression",
			ecm, unrestricted),
		setting.Choice(&s.loadings, "options.loadings", "whether neighbours' loadings are alike; independent without weights",
			spatialField, independent),
		setting.Choice(&s.shocks, "options.shocks", "the shocks to the outcomes' factors, and those to the predictors'",
			correlated, independent),
		setting.Choice(&s.drift, "options.drift", "a constant in the factors' equations, for data that trend",
			noDrift, "constant"),
		setting.Choice(&s.benchmark, benchmarkPath, "a regression on each region's own predictors, to fit beside the model",
			"none", regressionBenchmark),
		setting.Count(&s.holdout, "options.holdout", "last periods to leave out, forecast and score", 0, 0, maxHorizon),
		setting.Count(&s.horizon, "options.horizon", "periods to forecast, at least", 8, 0, maxHorizon),
		setting.Count(&s.multipliers, "options.multipliers", "periods to follow a change in a predictor for",
			8, 0, maxHorizon),
		setting.Number(&s.threshold, "options.rank_threshold",
			"the singular value above which a cointegrating relation counts", 0.05, tiny, huge),
		setting.Choice(&s.store, "sampler.store", "which draws to keep on disk", "all", compactStore),
		setting.Count(&s.starts, "sampler.starts", "short runs that each chain searches before warm-up", 24, 1, 10000),
		setting.Count(&s.pilot, "sampler.pilot", "sweeps of the preliminary run that scales the SSVS priors",
			2000, 100, 1000000),
		setting.Number(&s.noise.nu, "priors.sigma.nu", "ν in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0.02, tiny, huge),
		setting.Number(&s.noise.delta, "priors.sigma.delta", "δ in it, for standardised data", 0.02, tiny, huge),
		setting.Number(&s.shock.nu, "priors.shock.nu", "ν in the same prior for the precision of a factor's shock",
			1, tiny, huge),
		setting.Number(&s.shock.delta, "priors.shock.delta", "δ in it", 1e-4, tiny, huge),
		setting.Number(&s.wishart, "priors.loadings.nu",
			"ϱ in the Wishart(ϱ, I/ϱS) prior of the loadings' conditional precision", 20, maxTerms, huge),
		setting.Number(&s.wishartScale, "priors.loadings.variance", "S in it", 1, tiny, huge),
		setting.Number(&s.betaVariance, "priors.beta.variance", "prior variance of each coefficient of the loadings' means",
			100, tiny, huge),
		setting.Number(&s.spatialScale, "priors.spatial.scale", "ς in the prior exp(−Σf²/ς²) of the spatial parameters",
			0.05, tiny, huge),
		setting.Number(&s.spike, "priors.ssvs.spike",
			"prior variance of an excluded coefficient, as a multiple of the preliminary one", 0.1, tiny, huge),
		setting.Number(&s.slab, "priors.ssvs.slab", "and of an included one", 10, tiny, huge),
		setting.Number(&s.inclusion, "priors.ssvs.probability", "prior probability that a coefficient is included",
			0.5, 0, 1),
		setting.Number(&s.flatVariance, "priors.pilot.variance", "prior variance of each coefficient in the preliminary run",
			10, tiny, huge),
		setting.Number(&s.driftVariance, "priors.drift.variance", "prior variance of the drift, as a multiple of the shocks'",
			1e4, tiny, huge),
		setting.Number(&s.seasonVariance, "priors.seasons.variance",
			"prior guess at how much regions' seasonal waves differ, for standardised data", 1e-6, tiny, huge),
		setting.Number(&s.regressionVariance, "priors.benchmark.variance",
			"prior guess at how much regions' coefficients differ in the benchmark regression", 0.01, tiny, huge),
		setting.Number(&s.firstVariance, "priors.first.variance", "prior variance of the factors in the first periods",
			10, tiny, huge),
	}
}

func (model) Describe() estimators.Description {
	return estimators.Description{
		Name: "sdsem", Title: "Spatial dynamic structural equation model", Shape: estimators.Panel,
		Keys: setting.Describe(new(settings).keys()), Ragged: true, Outcomes: true,
		ShocksRegions: true, Explore: explore,
	}
}
