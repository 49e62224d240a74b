package command

import (
	"slices"
	"testing"
)

func TestACommandIsSplitWithoutAShell(t *testing.T) {
	for line, want := range map[string][]string{
		`  python3   a.py `:                  {"python3", "a.py"},
		`"C:\Program Files\R\Rscript" m\a.R`: {`C:\Program Files\R\Rscript`, `m\a.R`},
		`R --file='it"s here' ""`:            {"R", `--file=it"s here`, ""},
		`run $HOME *.py; b`:                  {"run", "$HOME", "*.py;", "b"},
	} {
		if got, err := splitCommand(line); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q and %v, want %q", line, got, err, want)
		}
	}
	if _, err := splitCommand(`python3 "a.py`); err == nil {
		t.Error("an open quote was accepted")
	}
}
