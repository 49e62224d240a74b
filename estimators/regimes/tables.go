package regimes

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/kernel"
)

// A table is built row by row. Its text columns come first.
type table struct{ estimators.Table }

func newTable(name, title string, text []string, numbers ...string) *table {
	t := &table{estimators.Table{Name: name, Title: title}}
	for _, column := range text {
		t.Columns = append(t.Columns, estimators.TableColumn{Name: column, Text: []string{}})
	}
	for _, column := range numbers {
		t.Columns = append(t.Columns, estimators.TableColumn{Name: column, Numbers: []float64{}})
	}
	return t
}

func (t *table) add(text []string, numbers ...float64) {
	for i, v := range text {
		t.Columns[i].Text = append(t.Columns[i].Text, v)
	}
	for i, v := range numbers {
		column := &t.Columns[len(text)+i]
		column.Numbers = append(column.Numbers, v)
	}
}

func (r *reading) regimeTable() (estimators.Table, error) {
	out := newTable("regimes", "Probability of each regime", []string{"period", "regime"}, "probability")
	for t, period := range r.in.Periods {
		for k := range r.k {
			out.add([]string{period, regimeName(k)}, r.regimeProbability(t, k))
		}
	}
	return out.Table, nil
}

func (r *reading) membershipTable() (estimators.Table, error) {
	out := newTable("membership", "Probability of belonging to each cluster",
		[]string{"region", "cluster", "class"}, "from_covariates", "updated")
	beta, err := r.read(r.at.beta, r.design.terms*r.clusters)
	if err != nil {
		return out.Table, err
	}
	draws := r.Chains * r.Draws
	odds, p, unused := make([]float64, kernel.Pad(draws)), make([]float64, kernel.Pad(draws)), make([]float64, kernel.Pad(draws))
	for k := range r.clusters {
		for i, id := range r.in.Regions {
			clear(odds)
			for j := range r.design.terms {
				floats.AddScaled(odds[:draws], r.design.x.At(j, i), beta[j*r.clusters+k])
			}
			kernel.Logistic(p, unused, odds)
			updated, class := r.membership(i, k), "none"
			if updated > strongMember {
				class = "strong"
			} else if updated >= weakMember {
				class = "weak"
			}
			out.add([]string{id, strconv.Itoa(k + 1), class}, average(p[:draws]), updated)
		}
	}
	return out.Table, nil
}

// coefficientTable gives the paper's Table 7. A discrete derivative is the
// change in the probability of membership as one covariate goes from a standard
// deviation below its mean to one above, with the others at their means.
func (r *reading) coefficientTable() (estimators.Table, error) {
	out := newTable("coefficients", "Logit coefficients of membership", []string{"cluster", "term"},
		"mean", "sd", "q5", "q95", "sign_certainty", "derivative", "derivative_q5", "derivative_q95")
	beta, err := r.read(r.at.beta, r.design.terms*r.clusters)
	if err != nil {
		return out.Table, err
	}
	logistic := func(x float64) float64 { return 1 / (1 + kernel.Exp(-x)) }
	for k := range r.clusters {
		for j, term := range r.design.names {
			draws := beta[j*r.clusters+k]
			s, alike, changes := summarise(draws), 0.0, make([]float64, len(draws))
			for d, b := range draws {
				if b*s.Mean > 0 {
					alike++
				}
				changes[d] = logistic(beta[k][d]+b) - logistic(beta[k][d]-b)
			}
			change := diagnostics.Summary{Mean: math.NaN(), Q5: math.NaN(), Q95: math.NaN()}
			if j > 0 {
				change = summarise(changes)
			}
			out.add([]string{strconv.Itoa(k + 1), term}, s.Mean, s.SD, s.Q5, s.Q95, alike/float64(len(draws)), change.Mean, change.Q5, change.Q95)
		}
	}
	return out.Table, nil
}

func (r *reading) transitionTable() (estimators.Table, error) {
	out := newTable("transitions", "Probability of each regime in the next period", []string{"from_regime", "to_regime"}, "mean", "sd", "q5", "q95")
	for from := range r.k {
		row, err := r.read(r.at.transition+from*r.k, r.k)
		if err != nil {
			return out.Table, err
		}
		for to, draws := range row {
			s := summarise(draws)
			out.add([]string{regimeName(from), regimeName(to)}, s.Mean, s.SD, s.Q5, s.Q95)
		}
	}
	return out.Table, nil
}

// durationTable gives 1/(1 − Pₖₖ). Its posterior mean may be infinite, so the
// table has its quantiles and, as in the paper, its value at the mean of Pₖₖ.
func (r *reading) durationTable() (estimators.Table, error) {
	out := newTable("durations", "Expected length of a spell, in periods", []string{"regime"}, "duration", "q5", "q50", "q95", "share")
	for k := range r.k {
		stay, err := r.read(r.at.transition+k*(r.k+1), 1)
		if err != nil {
			return out.Table, err
		}
		s, share := summarise(stay[0]), 0.0
		for t := range r.t {
			share += r.regimeProbability(t, k) / float64(r.t)
		}
		out.add([]string{regimeName(k)}, 1/(1-s.Mean), 1/(1-s.Q5), 1/(1-s.Q50), 1/(1-s.Q95), share)
	}
	return out.Table, nil
}

func (r *reading) growthTable() (estimators.Table, error) {
	out := newTable("growth", "Each region's mean in expansion and in recession", []string{"region"}, "expansion", "recession", "sigma2")
	for i, id := range r.in.Regions {
		mu0 := r.Means[r.at.mu0+i]
		out.add([]string{id}, mu0, mu0+r.Means[r.at.mu1+i], r.Means[r.at.sigma2+i])
	}
	return out.Table, nil
}

func (r *reading) rhoTable() (estimators.Table, error) {
	out := newTable("rho", "Spatial dependence", []string{"region"}, "mean", "sd", "q5", "q50", "q95")
	if r.jacobian == nil {
		return out.Table, nil
	}
	ids := []string{""}
	if r.form == regionalForm {
		ids = r.in.Regions
	}
	rho, err := r.read(r.at.rho, len(ids))
	for i, draws := range rho {
		s := summarise(draws)
		out.add(ids[i:i+1], s.Mean, s.SD, s.Q5, s.Q50, s.Q95)
	}
	return out.Table, err
}

// forecastTable carries each draw's last regime forward by the draw's own P.
func (r *reading) forecastTable() (estimators.Table, error) {
	out := newTable("forecasts", "Forecast probability of each regime", []string{"period", "regime"}, "horizon", "probability")
	transition, err := r.read(r.at.transition, r.k*r.k)
	if err != nil {
		return out.Table, err
	}
	now, err := r.read(r.at.z+(r.t-1)*r.k, r.k)
	if err != nil {
		return out.Table, err
	}
	for ahead, period := range r.in.Horizon[:min(r.horizon, len(r.in.Horizon))] {
		next := grid(r.k, r.Chains*r.Draws)
		for to := range next {
			for from := range now {
				for d, p := range transition[from*r.k+to] {
					next[to][d] += now[from][d] * p
				}
			}
			out.add([]string{period, regimeName(to)}, float64(ahead+1), average(next[to]))
		}
		now = next
	}
	return out.Table, nil
}
