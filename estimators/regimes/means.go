package regimes

import (
	"math"

	"github.com/arealmc/arealmc/internal/kernel"
	"github.com/arealmc/arealmc/internal/random"
)

// A site is the conditional of one region's (μ0, μ1) given all other regions:
// a normal, cut to μ1 ≤ 0, with
//
//	precision [a c; c c+p1] and linear term (b0, b1).
//
// Only c and b1 depend on the region's memberships.
type site struct {
	perA, level float64 // 1/a and b0/a
	p1          float64
}

// A fall is μ1's normal at a site, with μ0 integrated out.
type fall struct {
	c, b1 float64
	sd    float64
	score float64 // its mean in standard deviations
}

func (s *site) fall(c, b1 float64) fall {
	sd := 1 / math.Sqrt(c+s.p1-c*c*s.perA)
	return fall{c, b1, sd, (b1 - c*s.level) * sd}
}

// A site's marginal likelihood is sd·exp(score²/2)·P(μ1 ≤ 0). It is kept as
// factor·exp(exponent), both of a modest size.

func (f *fall) exponent() float64 {
	below := min(f.score, 0)
	return below * below / 2
}

func (f *fall) factor() float64 { return f.sd * random.ScaledTail(f.score) }

// outweighs reports whether log(p/q) + margin > 0. The bounds 1 − 1/x ≤ log x ≤
// x − 1 nearly always settle it.
func outweighs(p, q, margin float64) bool {
	if p+q*(margin-1) < 0 {
		return false
	}
	return p*(margin+1) > q || math.Log(p/q)+margin > 0
}

// drawMeans visits each region in turn. It offers to flip each of the region's
// memberships, with μₙ integrated out, and then draws μₙ.
//
// A region's means enter its own equation and that of every region whose
// neighbour it is. So the step keeps each regime's sum of filtered errors, and
// reads and updates it along a column of A. It costs O(K·nnz(W)) whatever T is.
//
// Spatial dependence makes single-site updates crawl along the regions' common
// level, so μₙ is over-relaxed (Adler 1981), the more so the larger ρ is.
func (s *sampler) drawMeans(r *replica, power float64) {
	n, padded := s.n, kernel.Pad(s.n)
	normals, thresholds := s.someNormals(2*n), s.someThresholds(s.clusters*n)
	for b := range r.groups {
		r.groups[b].Residuals(s.quads[b], r.rho)
	}
	meanSquare := 0.0
	for i, rho := range r.rho {
		s.rhoTau[i] = rho * r.tau[i]
		meanSquare += rho * rho
	}
	keep := -0.7 * meanSquare / float64(n)
	fresh := math.Sqrt(1 - keep*keep)
	precision0, precision1 := 1/s.mu0.variance, 1/s.mu1.variance

	for i, tau := range r.tau {
		q, total := s.gather(r, i, power)
		p0, p1 := tau*precision0, tau*precision1
		a := q*s.periods + p0
		at := site{perA: 1 / a, p1: p1}
		at.level = (total + p0*s.mu0Prior(r, i)) * at.perA

		count, b1 := r.count(recession), s.pull[0][recession]+p1*s.mu1.mean
		for k := firstCluster; k < s.k; k++ {
			h := r.member[(k-firstCluster)*padded+i]
			count, b1 = count+h*r.count(k), b1+h*s.pull[k/4][k%4]
		}
		now := at.fall(q*count, b1)
		rootA := math.Sqrt(a)
		noise0 := keep*(r.mu0[i]-at.level+now.c*r.mu1[i]*at.perA) + fresh*normals[i]*rootA*at.perA

		flipped, factor := false, now.factor()
		for k := firstCluster; k < s.k; k++ {
			periods, place := r.count(k), (k-firstCluster)*padded+i
			if periods == 0 {
				continue // drawCoefficients has drawn these from their prior
			}
			sign := 1 - 2*r.member[place]
			next := at.fall(q*(count+sign*periods), now.b1+sign*s.pull[k/4][k%4])
			margin := next.exponent() - now.exponent() + sign*r.logit.odds[place] - thresholds[(k-firstCluster)*n+i]
			if nextFactor := next.factor(); outweighs(nextFactor, factor, margin) {
				now, factor, flipped = next, nextFactor, true
				count += sign * periods
				r.member[place] += sign
			}
		}

		mu1, noise := r.mu1[i], normals[n+i]
		if flipped || now.score > -2 {
			if noise > -now.score {
				noise = s.rng.NormalBelow(-now.score)
			}
			mu1 = (now.score + noise) * now.sd
		} else if relaxed := keep*mu1 + ((1-keep)*now.score+fresh*noise)*now.sd; relaxed <= 0 {
			mu1 = relaxed
		}
		r.mu0[i], r.mu1[i] = at.level-now.c*mu1*at.perA+noise0, mu1
		s.scatter(r, i)
	}
	s.setMoments(r)
}

// gather writes to s.pull the linear term of region i's mean in each regime. It
// returns the precision that one period adds to that mean, and the terms' total.
func (s *sampler) gather(r *replica, i int, power float64) (q, total float64) {
	column, tau, rho, rhoTau := s.meanColumns.Row(i), r.tau[i], r.rho, s.rhoTau
	for b := range s.pull {
		errors := s.quads[b]
		e := &errors[i]
		g0, g1, g2, g3 := tau*e[0], tau*e[1], tau*e[2], tau*e[3]
		q = tau
		for _, link := range column {
			w, e := link.Value*rhoTau[link.Column], &errors[link.Column]
			g0, g1, g2, g3 = g0-w*e[0], g1-w*e[1], g2-w*e[2], g3-w*e[3]
			q += w * link.Value * rho[link.Column]
		}
		count, mean, pull := &r.groups[b].Count, &r.groups[b].Mean[i], &s.pull[b]
		pull[0], pull[1] = power*(g0+q*count[0]*mean[0]), power*(g1+q*count[1]*mean[1])
		pull[2], pull[3] = power*(g2+q*count[2]*mean[2]), power*(g3+q*count[3]*mean[3])
		total += (pull[0] + pull[1]) + (pull[2] + pull[3])
	}
	return power * q, total
}

// scatter stores region i's new means, and takes the change out of the errors.
func (s *sampler) scatter(r *replica, i int) {
	column, rho, padded, mu0, mu1 := s.meanColumns.Row(i), r.rho, kernel.Pad(s.n), r.mu0[i], r.mu1[i]
	for b := range s.pull {
		count, mean := &r.groups[b].Count, &r.groups[b].Mean[i]
		old := *mean
		if b == 0 {
			mean[expansion], mean[recession] = mu0, mu0+mu1
		}
		for k := max(4*b, firstCluster); k < min(4*b+4, s.k); k++ {
			mean[k%4] = mu0 + mu1*r.member[(k-firstCluster)*padded+i]
		}
		d0, d1, d2, d3 := count[0]*(mean[0]-old[0]), count[1]*(mean[1]-old[1]), count[2]*(mean[2]-old[2]), count[3]*(mean[3]-old[3])
		errors := s.quads[b]
		e := &errors[i]
		e[0], e[1], e[2], e[3] = e[0]-d0, e[1]-d1, e[2]-d2, e[3]-d3
		for _, link := range column {
			w, e := link.Value*rho[link.Column], &errors[link.Column]
			e[0], e[1], e[2], e[3] = e[0]+w*d0, e[1]+w*d1, e[2]+w*d2, e[3]+w*d3
		}
	}
}
