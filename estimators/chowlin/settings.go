package chowlin

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// The words that options may be.
const (
	bayes, maximumLikelihood, twoStep = "bayes", "ml", "two-step"
	ar1, fernandez, litterman         = "ar1", "fernandez", "litterman"
	bySum, byMean, byFirst, byLast    = "sum", "mean", "first", "last"
	nearest, linked, inOrder          = "nearest", "weights", "order"
	estimated, normal                 = "estimate", "normal"
	denton, proportional, additive    = "denton", "proportional", "additive"
	linearScale, logScale             = "linear", "log"
	yes, no                           = "true", "false"
)

const (
	maxRho      = 0.99999 // nearer to ±1, the factorisations lose their accuracy
	maxPower    = 4
	fewestTails = 2
	mostTails   = 1000
)

var withinRange = interval{0.01, 100}

// settings are the model's keys, with their defaults filled in.
type settings struct {
	method, errors, conversion, merge string
	criterion, intercept, scale       string
	parent, indicators, per, size     estimators.Value
	power, tails, randomEffect        estimators.Value
	span, differences                 int
	within                            float64
	rhos                              interval
	prior                             prior
	beta                              setting.NormalPrior
}

// A prior is 1/σ² ~ Gamma(ν/2, δ/2) and β ~ N(0, σ²/precision). The zero value is flat.
type prior struct{ nu, delta, precision float64 }

type interval struct{ low, high float64 }

func (i interval) varies() bool            { return i.low < i.high }
func (i interval) clamp(x float64) float64 { return min(max(x, i.low), i.high) }

func (s *settings) keys() []setting.Key {
	return append([]setting.Key{
		setting.Typed(&s.parent, "options.parent", estimators.Groups,
			"the column that names each region's parent (required in space)"),
		setting.Typed(&s.indicators, "options.indicators", estimators.Terms,
			"what predicts the outcome, besides an intercept (none)"),
		setting.Choice(&s.intercept, "options.intercept", "whether the regression has an intercept", yes, no),
		setting.Typed(&s.per, "options.per", estimators.Terms, "model the outcome for each unit of this term (none)"),
		setting.Choice(&s.scale, "options.scale", "model the outcome, or its log; the outcome adds up either way",
			linearScale, logScale),
		setting.Typed(&s.randomEffect, effectKey, estimators.Groups,
			"the column of a level above the parents, such as country, whose regions share an effect (none)"),
		setting.Choice(&s.method, "options.method", "how to estimate", bayes, maximumLikelihood, twoStep, denton),
		setting.Choice(&s.criterion, "options.criterion",
			"whether denton smooths the ratio to the indicator, or the gap", proportional, additive),
		setting.Count(&s.differences, "options.differences", "the order of the differences that denton minimises", 1, 1, 2),
		setting.Choice(&s.errors, "options.errors", "the errors' process, in time", ar1, fernandez, litterman),
		setting.Choice(&s.conversion, "options.conversion", "what a total is of its periods, in time",
			bySum, byMean, byFirst, byLast),
		setting.Count(&s.span, "options.span", "periods in each total that is made from the outcome; 0 is a year",
			0, 0, 100_000),
		setting.Choice(&s.merge, "options.merge",
			"which parents cross-validation merges; without coordinates the default is order", nearest, linked, inOrder),
		setting.Typed(&s.size, "options.size", estimators.Terms,
			"the term that the errors' variance follows (per, or else the first indicator)"),
		setting.Typed(&s.power, "options.power", estimators.Number,
			"the errors' variance is in proportion to size to this power (0)",
			estimated),
		setting.Typed(&s.tails, "options.tails", estimators.Number, "degrees of freedom of Student-t errors (normal)",
			normal),
		setting.Number(&s.within, "options.within", "how much siblings differ, as a multiple of what the totals imply",
			1, withinRange.low, withinRange.high),
		setting.Number(&s.rhos.low, "priors.rho.lower", "the least that ρ may be; 0 where the totals cannot show its sign",
			-1, -1, maxRho),
		setting.Number(&s.rhos.high, "priors.rho.upper", "the most that ρ may be", 1, -maxRho, 1),
		setting.Number(&s.prior.nu, "priors.sigma.nu", "ν in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0, 0, setting.Huge),
		setting.Number(&s.prior.delta, "priors.sigma.delta", "δ in 1/σ² ~ Gamma(shape ν/2, rate δ/2)",
			0, 0, setting.Huge*setting.Huge),
		setting.Number(&s.prior.precision, "priors.beta_precision", "each coefficient is N(0, σ²/precision); 0 is flat",
			0, 0, setting.Huge),
	}, s.beta.Keys("priors.beta")...)
}

func (s *settings) logs() bool { return s.scale == logScale }

func readSettings(in *estimators.Input) (*settings, error) {
	s := &settings{}
	if err := setting.Read(s.keys(), in.Settings); err != nil {
		return nil, err
	}
	if err := checkDomain(in); err != nil {
		return nil, err
	}
	badTails := s.tails.Text != normal && !(s.tails.Number >= fewestTails && s.tails.Number <= mostTails)
	switch {
	case s.rhos.low > s.rhos.high:
		return nil, setting.Blame("priors.rho.lower", "it is above upper; swap them, or make them equal to fix ρ")
	case len(s.size.Columns) > 0 && !setting.Given(in, "options.power"):
		return nil, setting.Blame("options.size", "it has no effect without options.power; add power: 1, or power: estimate")
	case !(s.power.Number >= -maxPower && s.power.Number <= maxPower):
		return nil, setting.Blame("options.power", "%g is out of range; give a value from %d to %d, or estimate",
			s.power.Number, -maxPower, maxPower)
	case setting.Given(in, "options.tails") && badTails:
		return nil, setting.Blame("options.tails", "%g is out of range; give degrees of freedom from %d to %d, or normal",
			s.tails.Number, fewestTails, mostTails)
	case s.method == denton && !isSeries(in):
		return nil, setting.Blame("options.method", "denton applies to a series, and these data are a cross-section of "+
			"regions; use bayes or ml, whose column share divides each total in proportion")
	case s.tails.Number > 0 && s.method != bayes:
		return nil, setting.Blame("options.tails", "method %s has normal errors only; remove tails, or use method: bayes",
			s.method)
	case s.logs() && s.method != bayes:
		return nil, setting.Blame("options.scale", "method %s works on the linear scale only; remove scale, "+
			"or use method: bayes", s.method)
	case len(s.randomEffect.Groups) > 0 && s.method != bayes:
		return nil, setting.Blame(effectKey, "method %s has none; use method: bayes, or put factor(%s) among the indicators",
			s.method, s.randomEffect.Groups[0].Name)
	case s.prior.precision > 0 && setting.Given(in, "priors.beta.precision"):
		return nil, setting.Blame("priors.beta_precision", "priors.beta gives β another prior; keep one of the two")
	case s.method == twoStep && s.power.Text == estimated:
		return nil, setting.Blame("options.power",
			"method two-step cannot estimate it; give a number, or use method: ml or bayes")
	case s.method == twoStep && s.errors == litterman:
		return nil, setting.Blame("options.method", "two-step has no first step for litterman errors; use ml or bayes")
	case s.merge == linked && in.Weights == nil:
		return nil, setting.Blame("options.merge",
			"there are no weights to merge by; give weights, or write nearest or order")
	case s.merge == nearest && in.Nearest == nil:
		if setting.Given(in, "options.merge") {
			return nil, setting.Blame("options.merge",
				"the regions have no coordinates; give regions.lonlat, xy or shapes, or write weights or order")
		}
		s.merge = inOrder
	}
	s.rhos = interval{max(s.rhos.low, -maxRho), min(s.rhos.high, maxRho)}
	if s.method != bayes {
		s.prior = prior{}
	}
	return s, nil
}

// checkDomain refuses the keys of time in space, and those of space in time.
func checkDomain(in *estimators.Input) error {
	paths := []string{"options.errors", "options.conversion", "options.span", "options.criterion", "options.differences"}
	message := "it applies to a series, and these data are a cross-section of regions; remove it"
	if isSeries(in) {
		paths = []string{"options.parent", "options.merge", effectKey}
		message = "it applies to regions, and these data are one series; remove it"
		if in.Weights != nil {
			return setting.Blame("weights", "%s", message)
		}
	}
	for _, path := range paths {
		if setting.Given(in, path) {
			return setting.Blame(path, "%s", message)
		}
	}
	return nil
}

func isSeries(in *estimators.Input) bool { return len(in.Regions) == 0 }
