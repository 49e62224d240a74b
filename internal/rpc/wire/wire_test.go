package wire

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"reflect"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	pb "github.com/arealmc/arealmc/proto"
)

func TestInputSurvivesAndKeepsItsEncoding(t *testing.T) {
	weights, err := spatial.New(3, []spatial.Link{
		{From: 0, To: 2, Weight: 0.25}, {From: 0, To: 1, Weight: 0.75}, {From: 2, To: 0, Weight: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	value := estimators.Value{Number: 2, Text: "b", Columns: []estimators.Column{{Name: "x", Values: []float64{1, 2, 3}}}}
	in := &estimators.Input{
		Regions: []string{"A", "B", "Ç"}, Periods: []string{"1990"}, Horizon: []string{"1991"},
		Outcome: estimators.Column{Name: "y", Values: []float64{1.5, -2, 0}}, Weights: weights,
		Settings: map[string]estimators.Value{"options.b": value, "options.a": {}}, Folds: 5,
	}
	whole := *in
	value.Groups = []estimators.Grouping{{Name: "g", IDs: []string{"1", "", "2"}}}
	value.Scenarios = []estimators.Scenario{{Name: "s", Columns: value.Columns}}
	whole.Settings, whole.Others, whole.PerYear = map[string]estimators.Value{"options.b": value}, value.Columns, 4
	whole.Totals = &estimators.Totals{Keys: []string{"1"}, Values: []float64{3}, First: 1, Length: 4}
	whole.Nearest = [][]int{{1, 2}, {2, 0}, {0, 1}}
	revised := whole
	revised.Revision = 1
	chosen := revised
	value.Regions = []string{"b", "a", "b"}
	chosen.Settings = map[string]estimators.Value{"options.b": value}
	for _, v := range []reflect.Value{
		reflect.ValueOf(revised), reflect.ValueOf(value), reflect.ValueOf(in.Outcome), reflect.ValueOf(*whole.Totals),
	} {
		for field, content := range v.Fields() {
			if content.IsZero() {
				t.Errorf("%s.%s is new: encode it, and test it beside these inputs", v.Type(), field.Name)
			}
		}
	}
	for released, in := range map[string]*estimators.Input{
		"b256d2bd3267e15b": in, "499a03a583c57017": &whole, "5e0ce4eed4bc65f8": &revised, "de9253e31db2c85b": &chosen,
	} {
		parts, err := EncodeInput(in)
		if err != nil {
			t.Fatal(err)
		}
		if out, err := DecodeInput(parts); err != nil || !reflect.DeepEqual(out, in) {
			t.Errorf("got %+v, %v", out, err)
		}
		if got := fmt.Sprintf("%.8x", sha256.Sum256(bytes.Join(parts, nil))); got != released {
			t.Errorf("the encoding's hash is %s, so stored runs would no longer be recognised", got)
		}
	}
}

func TestChunks(t *testing.T) {
	for _, c := range []struct {
		sent      int
		announced int64
		ok        bool
	}{
		{0, 0, true}, {1, 1, true}, {ChunkBytes, ChunkBytes, true}, {2*ChunkBytes + 1, 2*ChunkBytes + 1, true},
		{10, 9, false}, {10, 11, false}, {0, -1, false}, {1, MaxPayloadBytes + 1, false},
	} {
		payload := bytes.Repeat([]byte("abcdefg"), c.sent/7+1)[:c.sent]
		var line []*pb.WorkRequest
		_ = SendChunks(func(chunk *pb.Chunk) error {
			line = append(line, &pb.WorkRequest{Kind: &pb.WorkRequest_Chunk{Chunk: chunk}})
			return nil
		}, payload)
		got, err := ReceiveChunks(func() (message *pb.WorkRequest, _ error) {
			if len(line) == 0 {
				return nil, io.EOF
			}
			message, line = line[0], line[1:]
			return message, nil
		}, c.announced)
		if (err == nil) != c.ok || c.ok && !bytes.Equal(got, payload) {
			t.Errorf("%+v: got %d bytes and %v", c, len(got), err)
		}
	}
}
