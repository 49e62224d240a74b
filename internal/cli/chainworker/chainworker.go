// Package chainworker holds the worker's command, apart from the coordinator's so
// that its binary needs neither etcd nor the readers and reports.
package chainworker

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/run/child"
	"github.com/arealmc/arealmc/internal/run/memory"
	"github.com/arealmc/arealmc/internal/run/worker"
	pb "github.com/arealmc/arealmc/proto"
)

// Main runs the chainworker command and returns its exit status.
func Main(args []string, models []estimators.Model) int {
	child.Main(args, worker.ChildHandler(models))
	var (
		budget  memory.Budget
		finder  = transport.Finder{Await: true}
		probes  string
		options worker.Options
		logging command.LogFlags
		own     command.ModelFlags
	)
	cmd := &cobra.Command{
		Use:   "chainworker --join FILE",
		Short: "Run chains for a coordinator",
		Long: `Run chains for a coordinator.

The worker dials the coordinator, so it needs no open port and no shared disk. It may
start first, and it reconnects when the coordinator restarts or another takes over.
Stopping it at any moment loses a few seconds of work. It exits with status 0 when a
'coordinator run' has finished.`,
		Example: `  coordinator run spec.yaml --out results --listen 0.0.0.0:7400 --join-file join.json
  chainworker --join join.json      # on each other machine, with a copy of the file`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := command.CheckSlots("--slots", options.Slots, 1); err != nil {
				return err
			}
			log, err := logging.Logger(os.Stderr, zap.InfoLevel)
			if err != nil {
				return err
			}
			models, stopModels, err := own.Install(cmd.Context(), models, log)
			if err != nil {
				return err
			}
			defer stopModels()
			options.Memory = budget.Adopt()
			if options.Name == "" {
				options.Name = command.ProcessName()
			}
			log.Info("starting", zap.String("build", build.ID()), zap.Stringer("kernels", kernel.Active()))
			if probes != "" {
				if options.Admitted, err = serveHealth(cmd.Context(), probes); err != nil {
					return fmt.Errorf("--health: %w", err)
				}
			}
			finder.Log = log
			return worker.New(options, models, log).Run(cmd.Context(), &finder)
		},
	}
	flags := cmd.Flags()
	command.AddJoinFlags(cmd, &finder)
	flags.IntVar(&options.Slots, "slots", command.UsableCPUs(), "chains to run at once")
	command.AddMemoryFlag(cmd, &budget)
	flags.StringVar(&options.Name, "name", "", "name in logs and status (default HOST/PID)")
	flags.BoolVar(&options.Stay, "stay", false, "when a 'coordinator run' has finished, wait for the next")
	flags.DurationVar(&options.IdleExit, "idle-exit", 0, "exit after this long without work, such as 5m (default never)")
	flags.DurationVar(&finder.Timeout, "timeout", 0, "fail after this long without a coordinator (default never)")
	flags.StringVar(&probes, "health", "", "serve gRPC health, without TLS, at this `ADDR`")
	own.Add(cmd)
	logging.Add(cmd)
	return command.Execute(cmd, args)
}

// serveHealth answers probes until ctx ends: for the service "" always, and for
// Sampling as the returned function was last told.
func serveHealth(ctx context.Context, address string) (setAdmitted func(bool), err error) {
	listener, err := transport.Listen(ctx, address)
	if err != nil {
		return nil, err
	}
	state, server := health.NewServer(), grpc.NewServer()
	setAdmitted = func(admitted bool) { transport.SetHealth(state, pb.Sampling_ServiceDesc.ServiceName, admitted) }
	setAdmitted(false)
	grpc_health_v1.RegisterHealthServer(server, state)
	context.AfterFunc(ctx, server.Stop)
	go func() { _ = server.Serve(listener) }() // a probe notices if it fails
	return setAdmitted, nil
}
