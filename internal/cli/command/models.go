package command

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
)

// ModelFlags install external models. They are the only source of a model's command.
type ModelFlags struct {
	given   []string
	timeout time.Duration
}

// Add adds the flags to a command.
func (f *ModelFlags) Add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.given, "model", nil,
		"install a model of your own, as `NAME=COMMAND`; may be repeated")
	cmd.Flags().DurationVar(&f.timeout, "model-timeout", 5*time.Minute,
		"take such a model for hung if one request takes this long")
}

// Install starts the external models, and returns them after the given ones. What they
// print goes to the log. Their processes last until stop is called, or ctx ends.
func (f *ModelFlags) Install(
	ctx context.Context, models []estimators.Model, log *zap.Logger,
) (all []estimators.Model, stop func(), err error) {
	if f.timeout < time.Millisecond {
		return nil, nil, BadUsage("--model-timeout is %v; give a time such as 30s or 1h", f.timeout)
	}
	var started []*external.Model
	stop = func() {
		for _, m := range started {
			m.Close()
		}
	}
	all = slices.Clone(models)
	for _, flag := range f.given {
		var m *external.Model
		c, err := parseModel(flag, all)
		if err == nil {
			c.Timeout = f.timeout
			c.Print = func(line string) { log.Info("printed", zap.String("model", c.Name), zap.String("line", line)) }
			m, err = external.Start(ctx, c)
		}
		if err != nil {
			stop()
			return nil, nil, BadUsage("--model %q: %w", flag, err)
		}
		started, all = append(started, m), append(all, m)
	}
	return all, stop, nil
}

// ModelName matches a word that a spec can give as its model without quotes.
var ModelName = regexp.MustCompile(`^\pL[\pL\d_.-]*$`)

func parseModel(flag string, others []estimators.Model) (c external.Command, err error) {
	name, line, _ := strings.Cut(flag, "=")
	if c.Args, err = splitCommand(line); err != nil {
		return c, err
	}
	sameName := func(m estimators.Model) bool { return strings.EqualFold(m.Describe().Name, name) }
	switch {
	case len(c.Args) == 0:
		return c, errors.New("write a name and a command, such as --model 'mine=python3 mine.py'")
	case !ModelName.MatchString(name):
		return c, fmt.Errorf("%q cannot name a model; use a letter, and then letters, digits, '.', '_' or '-'", name)
	case slices.ContainsFunc(others, sameName):
		return c, fmt.Errorf("there is a model named %s already; choose another name", name)
	}
	c.Name = name
	return c, nil
}

// splitCommand divides a line at spaces outside quotes. Unlike a shell's, it expands nothing
// and has no escapes, so that paths on Windows keep their backslashes.
func splitCommand(line string) (words []string, err error) {
	var quote rune
	inWord := false
	for _, r := range line {
		if quote == 0 && unicode.IsSpace(r) {
			inWord = false
			continue
		}
		if !inWord {
			words, inWord = append(words, ""), true
		}
		switch {
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case r == quote:
			quote = 0
		default:
			words[len(words)-1] += string(r)
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("the quote %c is never closed", quote)
	}
	return words, nil
}
