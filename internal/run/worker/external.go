package worker

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/run/plan"
)

// A segmenter is a chain of an external model, which takes a whole segment in one request.
type segmenter interface {
	Segment(ctx context.Context, steps, thin int, keep func(draw []float64)) (stepNanos float64, err error)
}

// runWhole is [run] for a segmenter. It also returns the measured cost of a step.
func runWhole(
	ctx context.Context, chain segmenter, layout estimators.Layout, span plan.Span,
) (encoded []byte, stepNanos float64, err error) {
	block, iterations := draws.NewBlock(layout.Variables, span.Draws()), span.Iterations()
	stepNanos, err = chain.Segment(ctx, span.To-span.From, span.Thin, func(draw []float64) {
		block.Append(iterations[len(block.Iterations)], draw)
	})
	if err == nil && span.Draws() > 0 {
		encoded, err = block.Encode()
	}
	return encoded, stepNanos, err
}

// model returns the one of this name, or nil.
func (w *Worker) model(name string) estimators.Model {
	if i := slices.IndexFunc(w.models, func(m estimators.Model) bool { return m.Describe().Name == name }); i >= 0 {
		return w.models[i]
	}
	return nil
}

// isExternal reports whether a model's chains run in processes of their own.
func (w *Worker) isExternal(name string) bool {
	_, ok := w.model(name).(*external.Model)
	return ok
}

// installed lists the worker's external models, as [job.Requirement] names them.
func (w *Worker) installed() (models []string) {
	for _, m := range w.models {
		if name := job.Requirement(m); name != "" {
			models = append(models, name)
		}
	}
	return models
}

// warnOfLacking says, once for each, which of the models that runs need the worker lacks.
func (s *session) warnOfLacking(needed []string) {
	for _, model := range needed {
		if !slices.Contains(s.lacking, model) && !slices.Contains(s.installed(), model) {
			s.lacking = append(s.lacking, model)
			s.log.Warn("this worker lacks a run's model, or has another version of it, and gets none of that run's work; "+
				"give it --model with the coordinator's files", zap.String("needed", model), zap.Strings("has", s.installed()))
		}
	}
}
