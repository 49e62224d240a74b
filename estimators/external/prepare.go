package external

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

// keptFits is how many prepared fits a process holds.
const keptFits = 16

type prepareRequest struct {
	envelope
	Problem  int                    `json:"problem"`
	Data     string                 `json:"data"`
	Rows     int                    `json:"rows"`
	Regions  []string               `json:"regions"`
	Periods  []string               `json:"periods"`
	Outcome  vector                 `json:"outcome"`
	Weights  *links                 `json:"weights,omitempty"`
	Settings map[string]sentSetting `json:"settings"`
	Fold     int                    `json:"fold"`
	HeldOut  *heldOut               `json:"held_out,omitempty"`
}

// A vector is a stretch of a request's doubles.
type vector struct {
	Name   string `json:"name"`
	At     int    `json:"at"`
	Length int    `json:"length"`
}

type links struct {
	From   vector `json:"from"`
	To     vector `json:"to"`
	Values vector `json:"values"`
}

type heldOut struct {
	Rows   vector `json:"rows"`
	Values vector `json:"values"`
}

type sentSetting struct {
	Number  *float64   `json:"number,omitempty"`
	Text    string     `json:"text,omitempty"`
	Columns []vector   `json:"columns,omitzero"`
	Groups  []grouping `json:"groups,omitzero"`
}

type grouping struct {
	Name   string   `json:"name"`
	Levels []string `json:"levels"`
	Codes  vector   `json:"codes"`
}

type prepareReply struct {
	Refusal     string     `json:"refusal,omitempty"`
	Key         string     `json:"key,omitempty"`
	Variables   []declared `json:"variables"`
	Warmup      *int       `json:"warmup,omitempty"`
	MaxSweeps   *int       `json:"max_sweeps,omitempty"`
	Complexity  *int       `json:"complexity,omitempty"`
	StepSeconds float64    `json:"step_seconds,omitempty"`
}

// A fitKey names the data of one fit.
type fitKey struct {
	fingerprint string
	fold        int
}

// A preparedFit is one that a process holds under a number.
type preparedFit struct {
	fitKey
	number int
	reply  prepareReply
}

func (p *process) holds(key fitKey) bool {
	return slices.ContainsFunc(p.fits, func(f preparedFit) bool { return f.fitKey == key })
}

// prepare has the process prepare a fit, unless it holds it already.
func (p *process) prepare(ctx context.Context, d *dataset, fold int) (fit preparedFit, err error) {
	fit = preparedFit{fitKey: fitKey{d.fingerprint, fold}, number: len(p.fits)}
	if i := slices.IndexFunc(p.fits, func(f preparedFit) bool { return f.fitKey == fit.fitKey }); i >= 0 {
		fit = p.fits[i]
		p.fits = append(slices.Delete(p.fits, i, i+1), fit)
		return fit, nil
	}
	if len(p.fits) == keptFits {
		fit.number, p.fits = p.fits[0].number, p.fits[1:]
	}
	request, body := d.request(fold)
	request.Problem = fit.number
	if fit.reply, _, err = call[prepareRequest, prepareReply](ctx, p, request, body, 0, nil); err != nil {
		return fit, err
	}
	if refusal := strings.TrimSpace(prose.Printable(fit.reply.Refusal)); refusal != "" {
		path := prose.Printable(fit.reply.Key)
		if path == "" {
			path = "model"
		}
		return fit, setting.Blame(path, "%s", refusal)
	}
	p.fits = append(p.fits, fit)
	return fit, nil
}

// add appends values to the doubles, and returns where they are.
func (body *payload) add(name string, values []float64) vector {
	body.doubles = append(body.doubles, canonical(values)...)
	return vector{Name: name, At: len(body.doubles) - len(values), Length: len(values)}
}

// request returns a fit's data. The outcomes that it holds out are apart from the rest,
// so that a sampler cannot read them by mistake.
func (d *dataset) request(fold int) (r prepareRequest, body payload) {
	r = prepareRequest{
		Data: d.kind, Rows: d.rows(), Fold: fold, Settings: map[string]sentSetting{},
		Regions: append([]string{}, d.Regions...), Periods: append([]string{}, d.Periods...),
	}
	r.Outcome = body.add(d.Outcome.Name, d.Outcome.Values)
	if fold > 0 {
		var rows, values []float64
		for _, row := range slices.Sorted(slices.Values(d.heldOut(fold))) {
			rows, values = append(rows, float64(row)), append(values, d.Outcome.Values[row])
			body.doubles[r.Outcome.At+row] = math.NaN()
		}
		r.HeldOut = &heldOut{body.add("rows", rows), body.add("values", values)}
	}
	if d.Weights != nil {
		var from, to, values []float64
		for n := range d.Weights.Len() {
			neighbours, weights := d.Weights.Row(n)
			for _, m := range neighbours {
				from, to = append(from, float64(n)), append(to, float64(m))
			}
			values = append(values, weights...)
		}
		r.Weights = &links{body.add("from", from), body.add("to", to), body.add("values", values)}
	}
	for _, s := range d.settings {
		r.Settings[s.Path] = body.addSetting(s)
	}
	r.envelope = envelope{Request: "prepare", Doubles: len(body.doubles)}
	return r, body
}

func (body *payload) addSetting(s namedSetting) (sent sentSetting) {
	switch keyTypes[s.Type] {
	case estimators.Number, estimators.Count:
		sent.Number = &s.Number
	case estimators.Choice:
		sent.Text = s.Text
	case estimators.Groups:
		sent.Groups = []grouping{}
		for _, g := range s.Groups {
			sent.Groups = append(sent.Groups, body.addGrouping(g))
		}
	default:
		sent.Columns = []vector{}
		for _, c := range s.Columns {
			sent.Columns = append(sent.Columns, body.add(c.Name, c.Values))
		}
	}
	return sent
}

// addGrouping codes each id by its place among the levels, and a missing one as NaN.
func (body *payload) addGrouping(g estimators.Grouping) grouping {
	levels := slices.Compact(slices.Sorted(slices.Values(g.IDs)))
	levels = slices.DeleteFunc(levels, func(id string) bool { return id == "" })
	codes := make([]float64, len(g.IDs))
	for i, id := range g.IDs {
		codes[i] = math.NaN()
		if level, found := slices.BinarySearch(levels, id); found {
			codes[i] = float64(level)
		}
	}
	return grouping{Name: g.Name, Levels: levels, Codes: body.add(g.Name, codes)}
}
