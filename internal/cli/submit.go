package cli

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/cluster/client"
	"github.com/arealmc/arealmc/internal/cluster/control"
	pb "github.com/arealmc/arealmc/proto"
)

const pollEvery = 500 * time.Millisecond

type submitFlags struct {
	models       []estimators.Model
	client       *client.Client
	name         string
	wait, strict bool
	command.LogFlags
}

func newSubmitCommand(models []estimators.Model) *cobra.Command {
	f := submitFlags{models: models}
	cmd := &cobra.Command{
		Use:   "submit SPEC --join FILE",
		Short: "Upload a spec and its data to a cluster, and queue the run",
		Long: `Upload a spec and its data to a cluster, and queue the run.

It prints the run's name, or with --wait its result. Repeating it is safe: a run that
is queued, running or done is left alone, and one that failed or was cancelled
resumes. A larger budget or more candidates under the same --name extend the run.`,
		Example: "  coordinator submit spec.yaml --join join.json --name first --wait",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.submit(cmd.Context(), cmd.OutOrStdout(), args[0])
		},
	}
	f.client = addClientFlags(cmd)
	cmd.Flags().StringVar(&f.name, "name", "", "the run's `NAME` (default: the spec's, and a hash of the upload)")
	cmd.Flags().BoolVar(&f.wait, "wait", false, "follow the run to its end, through any failover")
	addStrictFlag(cmd, &f.strict)
	f.Add(cmd)
	return cmd
}

func (f *submitFlags) submit(ctx context.Context, stdout io.Writer, spec string) error {
	defer f.client.Close()
	if f.strict && !f.wait {
		return command.BadUsage("--strict needs the run's result; add --wait")
	}
	display, err := newDisplay(&f.LogFlags)
	if err != nil {
		return err
	}
	if err := f.addClusterModels(ctx, spec); err != nil {
		return err
	}
	_, bundle, err := pack(spec, f.models)
	if err != nil {
		return err
	}
	if f.name == "" {
		f.name = defaultName(spec, bundle)
	}
	run, err := f.client.Submit(ctx, f.name, bundle)
	if err != nil {
		return err
	}
	if !f.wait {
		_, err := fmt.Fprintln(stdout, run.GetName())
		return err
	}
	fmt.Fprintln(os.Stderr, run.GetName(), "is", run.GetState())
	f.client.Finder.Timeout, f.client.Finder.Log = 0, display.log
	if run, err = f.follow(ctx, display); err != nil {
		return err
	}
	if run.GetState() == control.Cancelled {
		return fmt.Errorf("%s was cancelled; submit it again to resume it", f.name)
	}
	if run.GetResult() != "" {
		_, err := fmt.Fprintf(stdout, "%s\nGet the results with 'coordinator fetch %s'\n", run.GetResult(), f.name)
		if err != nil {
			return err
		}
	}
	return verdict(run.GetFailure(), run.GetConverged(), f.strict)
}

// follow shows the run's progress until it has ended.
func (f *submitFlags) follow(ctx context.Context, display *display) (*pb.Run, error) {
	var latest atomic.Pointer[pb.Progress]
	defer display.follow(f.name, latest.Load)()
	for {
		status, err := f.client.Status(ctx, f.name)
		if err != nil {
			return nil, err
		}
		run := status.GetRuns()[0]
		if !(control.Run{State: run.GetState()}).Unfinished() {
			return run, nil
		}
		latest.Store(run.GetProgress())
		time.Sleep(pollEvery)
	}
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// defaultName is the same for the same upload, so that repeating it is harmless.
func defaultName(spec string, bundle []byte) string {
	stem := strings.TrimSuffix(filepath.Base(spec), filepath.Ext(spec))
	sum := sha256.Sum256(bundle)
	stem = notInName.ReplaceAllString(strings.ToLower(stem), "-")
	return strings.TrimLeft(fmt.Sprintf("%.60s-%x", stem, sum[:4]), "-")
}
