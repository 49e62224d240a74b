package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/pprof"
	"time"

	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/input/bundle"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/run/engine"
	"github.com/arealmc/arealmc/internal/run/rundir"
	pb "github.com/arealmc/arealmc/proto"
)

type runFlags struct {
	hostFlags
	out, profile string
	strict       bool
	linger       time.Duration
}

func newRunCommand(models []estimators.Model) *cobra.Command {
	f := runFlags{hostFlags: hostFlags{models: models}}
	cmd := &cobra.Command{
		Use:   "run SPEC --out DIR",
		Short: "Fit the model of a spec, and write the results",
		Long: `Fit the model of a spec, and write the results.

The same command on the same directory resumes a run that was stopped or killed. A
larger sampling budget extends its chains, and added candidates leave the finished
ones as they are. With --listen, other machines can help: see 'chainworker --help'.`,
		Example: `  coordinator example
  coordinator run testdata/us-income.yaml --out out/us-income`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.run(cmd.Context(), cmd.OutOrStdout(), args[0])
		},
	}
	cmd.Flags().StringVar(&f.out, "out", "", "the run's `DIR`ectory")
	command.Require(cmd, "out")
	addStrictFlag(cmd, &f.strict)
	cmd.Flags().StringVar(&f.profile, "cpu-profile", "", "write a CPU profile to this `FILE`")
	cmd.Flags().DurationVar(&f.linger, "linger", 0,
		"when the run is done, go on telling late workers so for this long, such as 10s")
	f.add(cmd, "")
	return cmd
}

func addStrictFlag(cmd *cobra.Command, strict *bool) {
	cmd.Flags().BoolVar(strict, "strict", false, "exit with status 3 if the result has not converged")
}

func (f *runFlags) run(ctx context.Context, stdout io.Writer, spec string) (err error) {
	if f.joinFile != "" || f.health != "" {
		f.listen = cmp.Or(f.listen, "127.0.0.1:0")
	}
	if f.slots == 0 && f.listen == "" {
		return command.BadUsage("with --workers 0 nothing would run the chains; " +
			"add --listen or --join-file, so that workers can join")
	}
	if err := checkDirectory("--out", f.out); err != nil {
		return err
	}
	if f.profile != "" {
		stop, err := startProfile(f.profile)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	display, err := newDisplay(&f.LogFlags)
	if err != nil {
		return err
	}
	var stopModels func()
	if f.models, stopModels, err = f.external.Install(ctx, f.models, display.log); err != nil {
		return err
	}
	defer stopModels()
	j, inputs, err := pack(spec, f.models)
	if err != nil {
		return err
	}
	h, err := f.open(ctx, display.log)
	if err != nil {
		return err
	}
	defer h.close()

	manifest, err := f.execute(ctx, h, display, j, inputs)
	if err != nil {
		return err
	}
	return conclude(stdout, manifest, f.out, f.strict)
}

// execute holds the run's directory while the host works on it.
func (f *runFlags) execute(
	ctx context.Context, h *host, display *display, j *job.Job, inputs []byte,
) (_ *rundir.Manifest, err error) {
	dir, name := rundir.Dir(f.out), filepath.Base(f.out)
	run, err := engine.Open(name, dir, j, inputs, nil)
	if err != nil {
		printStoredWarnings(f.out, f.models, j.Warnings)
		return nil, err
	}
	defer func() { err = errors.Join(err, run.Close()) }()

	// The secrets outlast a crash, so that workers can return, but not the run.
	identityFile, joinFile := dir.StatePath("identity.json"), cmp.Or(f.joinFile, filepath.Join(f.out, "join.json"))
	if h.listener != nil {
		if err := h.secure(identityFile); err != nil {
			return nil, err
		}
		if err := h.identity.Join([]string{h.address}).Write(joinFile); err != nil {
			return nil, fmt.Errorf("writing the join file: %w", err)
		}
		h.server.SetReady(true)
		h.server.SetLeading(true)
	}
	h.start()
	local := transport.ServeLocal(h.engine, h.log)
	h.onClose(local.Close)
	h.work(ctx, local)
	display.earlyResults = dir.EarlyPath("")
	stop := display.follow(name, func() *pb.Progress { return h.engine.Progress(name) })
	manifest, err := h.engine.Execute(ctx, run)
	stop()
	if err != nil && ctx.Err() != nil {
		return nil, fmt.Errorf("%w; the same command resumes the run", err)
	} else if err != nil {
		return nil, err
	}
	h.engine.Dismiss()
	select {
	case <-time.After(f.linger):
	case <-ctx.Done():
	}
	_ = os.Remove(identityFile) // if there is one
	if h.listener != nil {
		_ = os.Remove(joinFile) // unless the user has
	}
	return manifest, nil
}

// checkDirectory refuses a path that is empty or holds a file.
func checkDirectory(flag, path string) error {
	if info, err := os.Stat(path); path == "" || err == nil && !info.IsDir() {
		return command.BadUsage("%s %q is not a directory", flag, path)
	}
	return nil
}

// pack loads a spec, prints its warnings, and returns it encoded with its files.
func pack(spec string, models []estimators.Model) (*job.Job, []byte, error) {
	files, j, err := input.Pack(spec, models)
	if err != nil {
		return nil, nil, err
	}
	printGuesses(j)
	printWarnings(j)
	encoded, err := bundle.Encode(files)
	return j, encoded, err
}

func printWarnings(j *job.Job) {
	for _, warning := range j.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
}

// conclude prints a finished run's result, and returns its verdict.
func conclude(stdout io.Writer, m *rundir.Manifest, dir string, strict bool) error {
	if _, err := fmt.Fprintf(stdout, "%s\nResults are in %s\n", m.Result, dir); err != nil {
		return err
	}
	return verdict(m.Failure, m.Converged, strict)
}

// verdict returns the error, if any, with which a finished run ends a command.
func verdict(failure string, converged, strict bool) error {
	switch {
	case failure != "":
		return errors.New(failure)
	case strict && !converged:
		return command.ErrUnconverged
	}
	return nil
}

func startProfile(path string) (stop func() error, err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, command.BadUsage("--cpu-profile: %w", err)
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}, nil
}
