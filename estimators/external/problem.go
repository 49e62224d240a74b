package external

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/arealmc/arealmc/estimators"
)

const (
	defaultWarmup    = 1000
	defaultMaxSweeps = 100_000
	// untimedStepNanos stands for the time of a step until one has been measured. It makes
	// a chain's first segment a few steps long.
	untimedStepNanos = 5e8
)

// A problem is a dataset with the layout that the model gave it.
type problem struct {
	*dataset
	model    string
	reply    prepareReply
	families []family
	layout   estimators.Layout // of the full fit
	timeout  time.Duration
	// withProcess is the model's. Through a function, a measure of the problem's memory
	// does not reach the processes.
	withProcess func(context.Context, fitKey, func(*process) error) error
}

func (m *Model) newProblem(d *dataset, reply prepareReply) (estimators.Problem, error) {
	p := &problem{dataset: d, model: m.name, reply: reply, timeout: m.command.Timeout, withProcess: m.withProcess}
	var err error
	if p.families, err = d.families(reply.Variables); err == nil {
		p.layout.Variables, err = expand(p.families)
	}
	if err == nil {
		p.layout.Labels, err = exchangeable(p.families)
	}
	if err != nil {
		return nil, faultf(m.name, "declares its variables wrongly: %v", err)
	}
	if err := p.setLengths(); err != nil {
		return nil, faultf(m.name, "prepared the data wrongly: %v", err)
	}
	return p, nil
}

func (p *problem) setLengths() error {
	continuous := 0
	for _, f := range p.families {
		if f.kind == estimators.Continuous {
			continuous += f.size
		}
	}
	for _, field := range []struct {
		name          string
		dst, given    *int
		least, preset int
	}{
		{"warmup", &p.layout.Warmup, p.reply.Warmup, 0, defaultWarmup},
		{"max_sweeps", &p.layout.MaxSweeps, p.reply.MaxSweeps, 1, defaultMaxSweeps},
		{"complexity", &p.layout.Complexity, p.reply.Complexity, 0, continuous},
	} {
		if *field.dst = *cmp.Or(field.given, &field.preset); *field.dst < field.least || *field.dst > math.MaxInt32 {
			return fmt.Errorf("%s is %d, and must be from %d to %d", field.name, *field.dst, field.least, math.MaxInt32)
		}
	}
	if seconds := p.reply.StepSeconds; seconds < 0 || seconds > 1e6 {
		return errors.New("step_seconds must be from 0 to a million")
	}
	p.layout.StepNanos = cmp.Or(1e9*p.reply.StepSeconds, untimedStepNanos)
	return nil
}

func (p *problem) Layout(fold int) estimators.Layout {
	layout := p.layout
	if fold > 0 {
		layout.Variables = slices.Concat(layout.Variables, p.densities(fold))
	}
	return layout
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	if task.Fold < 0 || task.Fold > len(p.folds) {
		return nil, fmt.Errorf("there is no fold %d", task.Fold)
	}
	return &chain{problem: p, task: task, sweep: -task.Warmup}, nil
}
