package guest

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

type problem struct {
	y, heldRows, heldValues []float64
	x                       [][]float64 // by column, the intercept first
	scale                   float64
	extra, fault            string
	pause                   time.Duration
}

func prepare(r *request) *problem {
	p := &problem{
		y: r.values(r.Outcome), heldRows: r.values(r.HeldOut.Rows), heldValues: r.values(r.HeldOut.Values),
		scale: r.Settings["priors.scale"].Number, extra: r.Settings["options.extra"].Text,
		fault: r.Settings["options.fault"].Text,
		pause: time.Duration(r.Settings["options.pause"].Number) * time.Microsecond,
	}
	p.x = [][]float64{slices.Repeat([]float64{1}, len(p.y))}
	labels := []string{}
	for _, column := range r.Settings["options.regressors"].Columns {
		p.x, labels = append(p.x, r.values(column)), append(labels, column.Name)
	}
	variables := []object{{"name": "mu"}, {"name": "beta", "axes": []object{{"labels": labels}}}}
	switch rows, components := (object{"of": "rows"}), (object{"of": "components", "length": 2}); p.extra {
	case "fitted":
		variables = append(variables, object{"name": "fitted", "axes": []object{rows}})
	case "clusters":
		variables = append(variables, object{"name": "centre", "axes": []object{components}},
			object{"name": "z", "kind": "indicator", "axes": []object{rows, components}})
	}
	reply := object{"variables": variables, "warmup": 50}
	if p.scale <= 0 {
		reply = object{"refusal": "the scale must be positive", "key": "priors.scale"}
	}
	send(p.spoilLayout(reply), nil, nil)
	return p
}

func (p *problem) fitted(beta []float64, row int) (sum float64) {
	for j, b := range beta {
		sum = math.FMA(b, p.x[j][row], sum)
	}
	return sum
}

// sweep draws each coefficient from its full conditional.
func (p *problem) sweep(rng *rand.Rand, beta []float64) {
	for j, x := range p.x {
		precision, shift := 1/(p.scale*p.scale), 0.0
		beta[j] = 0
		for row, y := range p.y {
			if !math.IsNaN(y) {
				precision, shift = math.FMA(x[row], x[row], precision), math.FMA(x[row], y-p.fitted(beta, row), shift)
			}
		}
		beta[j] = shift/precision + rng.NormFloat64()/math.Sqrt(precision)
	}
}

func (p *problem) record(draws, beta []float64) []float64 {
	draws = append(draws, beta...)
	switch p.extra {
	case "fitted":
		for row := range p.y {
			draws = append(draws, p.fitted(beta, row))
		}
	case "clusters":
		// The first row is alone in a cluster at mu−100, and the labels swap at random.
		alone := int(math.Float64bits(beta[0]) >> 8 & 1)
		centres := [2]float64{beta[0], beta[0]}
		centres[alone] -= 100
		draws = append(draws, centres[:]...)
		for row := range p.y {
			var z [2]float64
			z[alone^min(row, 1)] = 1
			draws = append(draws, z[:]...)
		}
	}
	for i, row := range p.heldRows {
		miss := p.heldValues[i] - p.fitted(beta, int(row))
		draws = append(draws, -(miss*miss+math.Log(2*math.Pi))/2)
	}
	return draws
}

func (p *problem) sample(r *request) {
	source, beta := rand.NewPCG(r.Seed[0]<<32|r.Seed[1], r.Seed[2]<<32|r.Seed[3]), make([]float64, len(p.x))
	if !r.Start {
		n, err := binary.Decode(r.state, binary.LittleEndian, beta)
		must(err)
		must(source.UnmarshalBinary(r.state[n:]))
	}
	p.spoilChain(r, source)
	rng, began := rand.New(source), time.Now()
	time.Sleep(time.Duration(r.To-r.From) * p.pause)
	var draws []float64
	for sweep := r.From + 1; sweep <= r.To; sweep++ {
		p.sweep(rng, beta)
		beta[0] += p.drift(rng, false)
		if r.Thin > 0 && sweep > 0 && sweep%r.Thin == 0 {
			draws = p.record(draws, beta)
			beta[0] += p.drift(rng, true)
		}
	}
	state, err := binary.Append(nil, binary.LittleEndian, beta)
	must(err)
	state, err = source.AppendBinary(state)
	must(err)
	reply := object{"seconds": time.Since(began).Seconds()}
	if len(draws) > 0 {
		draws = p.strike(reply, draws)
	}
	send(reply, draws, state)
}
