// Package wire turns inputs into bytes and back, and moves long byte strings
// over gRPC streams.
package wire

import (
	"crypto/sha256"
	"errors"
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	pb "github.com/arealmc/arealmc/proto"
)

// A Hash is the SHA-256 of a part.
type Hash = [sha256.Size]byte

var canonical = proto.MarshalOptions{Deterministic: true}

// EncodeInput returns an input's data, weights and settings as separate parts,
// since the candidates of a sweep share most of them. Equal inputs give equal
// bytes, in every release.
func EncodeInput(in *estimators.Input) ([][]byte, error) {
	data := &pb.Input{
		Regions: in.Regions, Periods: in.Periods, Horizon: in.Horizon, PerYear: int32(in.PerYear),
		Outcome: encodeColumn(in.Outcome), Others: each(in.Others, encodeColumn),
		Nearest: each(slices.Concat(in.Nearest...), func(i int) int32 { return int32(i) }),
	}
	if t := in.Totals; t != nil {
		data.Totals = &pb.Totals{Keys: t.Keys, Values: t.Values, First: int32(t.First), Length: int32(t.Length)}
	}
	settings := &pb.Input{Folds: int32(in.Folds), Revision: int32(in.Revision)}
	for _, path := range slices.Sorted(maps.Keys(in.Settings)) {
		value := in.Settings[path]
		settings.Settings = append(settings.Settings, &pb.Setting{
			Path: path, Number: value.Number, Text: value.Text, Columns: each(value.Columns, encodeColumn),
			Groups: each(value.Groups, func(g estimators.Grouping) *pb.Grouping {
				return &pb.Grouping{Name: g.Name, Ids: g.IDs}
			}),
			Regions: value.Regions,
			Scenarios: each(value.Scenarios, func(s estimators.Scenario) *pb.Scenario {
				return &pb.Scenario{Name: s.Name, Columns: each(s.Columns, encodeColumn)}
			}),
		})
	}
	var parts [][]byte
	for _, message := range []*pb.Input{data, {Weights: encodeWeights(in.Weights)}, settings} {
		part, err := canonical.Marshal(message)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// DecodeInput is the inverse of [EncodeInput].
func DecodeInput(parts [][]byte) (*estimators.Input, error) {
	var message pb.Input
	for _, part := range parts {
		if err := (proto.UnmarshalOptions{Merge: true}).Unmarshal(part, &message); err != nil {
			return nil, err
		}
	}
	weights, err := decodeWeights(message.GetWeights())
	if err != nil {
		return nil, err
	}
	in := &estimators.Input{
		Regions:  message.GetRegions(),
		Periods:  message.GetPeriods(),
		Horizon:  message.GetHorizon(),
		Outcome:  decodeColumn(message.GetOutcome()),
		Weights:  weights,
		Settings: map[string]estimators.Value{},
		Folds:    int(message.GetFolds()),
		Others:   each(message.GetOthers(), decodeColumn),
		PerYear:  int(message.GetPerYear()),
		Revision: int(message.GetRevision()),
	}
	if t := message.GetTotals(); t != nil {
		in.Totals = &estimators.Totals{
			Keys: t.GetKeys(), Values: t.GetValues(), First: int(t.GetFirst()), Length: int(t.GetLength()),
		}
	}
	if nearest := each(message.GetNearest(), func(i int32) int { return int(i) }); nearest != nil {
		if len(in.Regions) == 0 || len(nearest)%len(in.Regions) != 0 {
			return nil, errors.New("the encoded nearest neighbours do not fit the regions")
		}
		in.Nearest = slices.Collect(slices.Chunk(nearest, len(nearest)/len(in.Regions)))
	}
	for _, setting := range message.GetSettings() {
		in.Settings[setting.GetPath()] = estimators.Value{
			Number: setting.GetNumber(), Text: setting.GetText(), Columns: each(setting.GetColumns(), decodeColumn),
			Groups: each(setting.GetGroups(), func(g *pb.Grouping) estimators.Grouping {
				return estimators.Grouping{Name: g.GetName(), IDs: g.GetIds()}
			}),
			Regions: setting.GetRegions(),
			Scenarios: each(setting.GetScenarios(), func(s *pb.Scenario) estimators.Scenario {
				return estimators.Scenario{Name: s.GetName(), Columns: each(s.GetColumns(), decodeColumn)}
			}),
		}
	}
	return in, nil
}

// each converts the items of a list. No items give nil.
func each[From, To any](items []From, convert func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}

func encodeColumn(c estimators.Column) *pb.Column {
	return &pb.Column{Name: c.Name, Values: c.Values}
}

func decodeColumn(c *pb.Column) estimators.Column {
	return estimators.Column{Name: c.GetName(), Values: c.GetValues()}
}

func encodeWeights(w *spatial.Weights) *pb.Weights {
	if w == nil {
		return nil
	}
	message := &pb.Weights{}
	for i := range w.Len() {
		neighbours, values := w.Row(i)
		message.Counts = append(message.Counts, int32(len(neighbours)))
		for _, j := range neighbours {
			message.Neighbours = append(message.Neighbours, int32(j))
		}
		message.Values = append(message.Values, values...)
	}
	return message
}

func decodeWeights(message *pb.Weights) (*spatial.Weights, error) {
	if message == nil {
		return nil, nil
	}
	neighbours, values := message.GetNeighbours(), message.GetValues()
	links := make([]spatial.Link, 0, len(values))
	for i, count := range message.GetCounts() {
		for range count {
			k := len(links)
			if k >= min(len(neighbours), len(values)) {
				return nil, errors.New("the encoded weights lack links")
			}
			links = append(links, spatial.Link{From: i, To: int(neighbours[k]), Weight: values[k]})
		}
	}
	return spatial.New(len(message.GetCounts()), links)
}
