package wire

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/arealmc/arealmc/estimators"
	pb "github.com/arealmc/arealmc/proto"
)

// EncodeBatch returns the inputs of a batch as one part, in which what they share is
// written once. Equal inputs give equal bytes, in every release.
func EncodeBatch(inputs []*estimators.Input) ([][]byte, error) {
	var batch pb.Batch
	places := map[string]int32{}
	add := func(in *estimators.Input) (member []int32, err error) {
		parts, err := EncodeInput(in)
		for _, part := range parts {
			place, known := places[string(part)]
			if !known {
				place = int32(len(batch.Parts))
				places[string(part)], batch.Parts = place, append(batch.Parts, part)
			}
			member = append(member, place)
		}
		return member, err
	}
	var last *estimators.Input
	var units []int32
	for _, in := range inputs {
		own, rest := splitUnits(in)
		if last == nil || !sameUnits(own, last) {
			var err error
			if units, err = add(own); err != nil {
				return nil, err
			}
		}
		values, err := add(rest)
		if err != nil {
			return nil, err
		}
		last, batch.Members = own, append(batch.Members, &pb.BatchMember{Units: units, Values: values})
	}
	part, err := canonical.Marshal(&batch)
	return [][]byte{part}, err
}

// splitUnits parts an input's regions and periods, which most series share, from the rest of it.
func splitUnits(in *estimators.Input) (units, rest *estimators.Input) {
	units = &estimators.Input{Regions: in.Regions, Periods: in.Periods, Horizon: in.Horizon, Nearest: in.Nearest}
	rest = new(*in)
	rest.Regions, rest.Periods, rest.Horizon, rest.Nearest = nil, nil, nil, nil
	return units, rest
}

func sameUnits(a, b *estimators.Input) bool {
	return slices.Equal(a.Regions, b.Regions) && slices.Equal(a.Periods, b.Periods) &&
		slices.Equal(a.Horizon, b.Horizon) && slices.EqualFunc(a.Nearest, b.Nearest, slices.Equal)
}

// IsBatch reports whether parts are those of [EncodeBatch], and not of [EncodeInput].
func IsBatch(parts [][]byte) bool { return len(parts) == 1 }

// DecodeBatch is the inverse of [EncodeBatch].
func DecodeBatch(parts [][]byte) (inputs []*estimators.Input, err error) {
	var batch pb.Batch
	if err := proto.Unmarshal(parts[0], &batch); err != nil {
		return nil, err
	}
	decode := func(places []int32) (*estimators.Input, error) {
		var own [][]byte
		for _, place := range places {
			if place < 0 || int(place) >= len(batch.GetParts()) {
				return nil, errors.New("the encoded batch lacks a part")
			}
			own = append(own, batch.GetParts()[place])
		}
		return DecodeInput(own)
	}
	var units *estimators.Input
	for i, member := range batch.GetMembers() {
		if i == 0 || !slices.Equal(member.GetUnits(), batch.GetMembers()[i-1].GetUnits()) {
			if units, err = decode(member.GetUnits()); err != nil {
				return nil, err
			}
		}
		in, err := decode(member.GetValues())
		if err != nil {
			return nil, err
		}
		in.Regions, in.Periods, in.Horizon, in.Nearest = units.Regions, units.Periods, units.Horizon, units.Nearest
		inputs = append(inputs, in)
	}
	return inputs, nil
}
