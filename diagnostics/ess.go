package diagnostics

import "math"

// variances describe m chains of n draws.
type variances struct {
	m, n    int
	within  float64 // W: the mean of the chains' variances
	between float64 // B/n: the variance of the chains' means
}

func variancesOf(chains []moments, n int) variances {
	_, between, within := across(chains)
	m := len(chains)
	return variances{m, n, within / float64(m*(n-1)), between / float64(max(1, m-1))}
}

// total estimates the posterior variance: (n−1)/n·W + B/n.
func (v variances) total() float64 {
	return v.within*float64(v.n-1)/float64(v.n) + v.between
}

func (v variances) rHat() float64 { return math.Sqrt(v.total() / v.within) }

// ess returns mn/τ, given the chains' mean autocovariance at each lag.
func (v variances) ess(autocovariance func(lag int) float64) float64 {
	if v.n < 3 || !(v.total() > 0) {
		return math.NaN()
	}
	tau, _ := v.autocorrelationTime(autocovariance)
	draws := float64(v.m * v.n)
	return draws / max(tau, 1/math.Log10(draws))
}

// autocorrelationTime returns τ = 1 + 2Σρₜ and the lag at which the sum ended.
// Following Geyer (1992), the ρₜ = 1 − (W − autocovarianceₜ)/total are taken in
// pairs, which are made to decrease, until a pair is not positive.
func (v variances) autocorrelationTime(autocovariance func(lag int) float64) (tau float64, lag int) {
	total := v.total()
	rho := func(t int) float64 { return 1 - (v.within-autocovariance(t))/total }
	even, odd := 1.0, rho(1)
	sum, smallest := 0.0, math.Inf(1)
	for lag < v.n-5 && even+odd > 0 {
		smallest = min(smallest, even+odd)
		sum += smallest
		lag += 2
		even, odd = rho(lag), rho(lag+1)
	}
	if lag == 0 {
		return 2, 0 // no pair could be used; this is what posterior assumes
	}
	tau = 2*sum - 1
	if even > 0 || even+odd >= 0 {
		tau += even
	}
	return tau, lag
}
