// Package program starts either of the two programs with its models.
package program

import (
	"fmt"
	"os"

	"github.com/arealmc/arealmc"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/cli/builtin"
	"github.com/arealmc/arealmc/internal/cli/command"
)

// A Command runs on a program's arguments, and returns its exit status.
type Command func(args []string, models []estimators.Model) int

// Start checks the extra models, identifies the build, and runs the named program's command.
func Start(name string, run Command, args []string, extra []estimators.Model) int {
	names, err := extraNames(extra)
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		return command.ExitBadInput
	}
	build.Identify(build.Program{SourceHash: arealmc.SourceHash, ExtraModels: names})
	return run(args, builtin.Models(extra...))
}

// extraNames returns the names of the extra models, if a spec can tell each from all others.
func extraNames(extra []estimators.Model) (names []string, err error) {
	owners := map[string]string{}
	for _, model := range builtin.Models() {
		owners[model.Describe().Name] = "a built-in model"
	}
	for i, model := range extra {
		which := fmt.Sprintf("extra model %d", i+1)
		if model == nil {
			return nil, fmt.Errorf("%s is nil; pass Main an estimators.Model", which)
		}
		name := model.Describe().Name
		switch {
		case name == "":
			return nil, fmt.Errorf("%s (%T) has no name; set Name in what its Describe returns", which, model)
		case !command.ModelName.MatchString(name):
			return nil, fmt.Errorf("%s (%T) is named %q; use a letter, and then letters, digits, '.', '_' or '-'",
				which, model, name)
		case owners[name] != "":
			return nil, fmt.Errorf("%s (%T) is named %q, as is %s; give it another name",
				which, model, name, owners[name])
		}
		owners[name] = which
		names = append(names, name)
	}
	return names, nil
}
