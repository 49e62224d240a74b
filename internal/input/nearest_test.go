package input

import (
	"reflect"
	"testing"
)

func travelling(file, times string) folder {
	f := vector(section, "regions: {xy: [east, north], nearest_by: "+file+"}")
	f["times.csv"] = times
	return f
}

func TestATableOfTravelTimesRanksTheNearest(t *testing.T) {
	for _, c := range []struct {
		file, times string
		want        [][]int
	}{
		{ // times from a region count, and ties go to the first id
			"times.csv", ",A,B,C,D\nA,0,9,2,5\nB,1,0,7,7\nC,8,3,0,1\nD,4,3,2,0\n",
			[][]int{{2, 3, 1}, {0, 2, 3}, {3, 1, 0}, {2, 1, 0}},
		},
		{ // each pair once, and B has only two
			"{file: times.csv, value: minutes}", "from,to,km,minutes\nA,B,1,9\nA,C,2,2\nA,D,3,5\nB,C,4,7\nC,D,5,1\n",
			[][]int{{2, 3}, {2, 0}, {3, 0}, {2, 0}},
		},
	} {
		if got := travelling(c.file, c.times).input(t).Nearest; !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s gives %v, want %v", c.file, got, c.want)
		}
	}
}

func TestATableThatCannotRankIsRefused(t *testing.T) {
	travelling("times.csv", "from,to,minutes\nA,B,1\nB,C,2\n").refused(t, "times.csv has no distance from", "D")
	travelling("times.csv", "from,to,minutes\nA,B,1\nC,D,-2\n").refused(t, "times.csv:3")
	travelling("times.csv", "from,to\nA,B\nC,D\n").refused(t, "has no numbers")
	travelling("{from: a}", "").refused(t, "names no file")
	withSpec("regions: {nearest_by: panel.csv}\n").refused(t, "spec.yaml:4", "does not rank nearest neighbours")
}
