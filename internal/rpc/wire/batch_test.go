package wire

import (
	"bytes"
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/arealmc/arealmc/estimators"
	pb "github.com/arealmc/arealmc/proto"
)

func TestABatchSurvivesAndWritesSharedPeriodsOnce(t *testing.T) {
	series := func(y float64, periods ...string) *estimators.Input {
		return &estimators.Input{
			Periods: periods, Horizon: []string{"later"}, PerYear: 1, Folds: 2,
			Outcome:  estimators.Column{Name: "y", Values: []float64{y, 2 * y}},
			Settings: map[string]estimators.Value{"options.a": {Number: y}},
		}
	}
	section := series(4)
	section.Regions, section.Nearest = []string{"A", "B"}, [][]int{{1}, {0}}
	inputs := []*estimators.Input{
		series(1, "1990", "1991"), series(2, "1990", "1991"), series(3, "1991", "1992"), section, series(5, "1990", "1991"),
	}
	parts, err := EncodeBatch(inputs)
	if err != nil {
		t.Fatal(err)
	}
	if single, _ := EncodeInput(section); !IsBatch(parts) || IsBatch(single) {
		t.Error("a batch cannot be told from one input")
	}
	if n := bytes.Count(parts[0], []byte("1990")); n != 1 {
		t.Errorf("the shared periods are written %d times", n)
	}
	if decoded, err := DecodeBatch(parts); err != nil || !reflect.DeepEqual(decoded, inputs) {
		t.Errorf("got %+v, %v", decoded, err)
	}
	damaged, _ := proto.Marshal(&pb.Batch{Members: []*pb.BatchMember{{Units: []int32{3}}}})
	if _, err := DecodeBatch([][]byte{damaged}); err == nil {
		t.Error("a member without its parts was decoded")
	}
}
