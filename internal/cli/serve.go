package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/cluster/control"
	"github.com/arealmc/arealmc/internal/cluster/serve"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/transport"
)

const serveAddress = "127.0.0.1:7400"

type serveFlags struct {
	hostFlags
	data, passwordFile string
	etcd               control.External
}

func newServeCommand(models []estimators.Model) *cobra.Command {
	f := serveFlags{hostFlags: hostFlags{models: models}}
	cmd := &cobra.Command{
		Use:   "serve --data DIR",
		Short: "Keep a queue of runs, and share workers among them",
		Long: `Keep a queue of runs, and share workers among them.

The queue is kept in an embedded etcd. For failover, start several coordinators with
the same --etcd and the same data directory, on a file system that they share.`,
		Example: `  coordinator serve --data cluster --listen 0.0.0.0:7400
  chainworker --join cluster/join-worker.json    # on each machine, with a copy of the file
  coordinator submit spec.yaml --join cluster/join.json --name first --wait
  coordinator fetch first --join cluster/join.json --out results`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.serve(cmd.Context()) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.data, "data", "", "the `DIR`ectory of the cluster's runs and secrets")
	command.Require(cmd, "data")
	f.add(cmd, serveAddress)
	flags.StringSliceVar(&f.etcd.Endpoints, "etcd", nil, "the `URLs` of an external etcd, separated by commas")
	flags.StringVar(&f.etcd.CAFile, "etcd-ca", "", "trust etcd's certificates by the authority in this PEM `FILE`")
	flags.StringVar(&f.etcd.CertFile, "etcd-cert", "", "show etcd the client certificate in this PEM `FILE`")
	flags.StringVar(&f.etcd.KeyFile, "etcd-key", "", "the PEM `FILE` of the client certificate's key")
	flags.StringVar(&f.etcd.Username, "etcd-user", "", "log in to etcd by this `NAME`")
	flags.StringVar(&f.passwordFile, "etcd-password-file", "", "the `FILE` that holds that user's password")
	cmd.MarkFlagsRequiredTogether("etcd-user", "etcd-password-file")
	return cmd
}

func (f *serveFlags) serve(ctx context.Context) (err error) {
	if f.listen == "" {
		return command.BadUsage("--listen is empty; write HOST:PORT, such as 0.0.0.0:7400")
	}
	if err := checkDirectory("--data", f.data); err != nil {
		return err
	}
	log, err := f.Logger(os.Stderr, zap.InfoLevel)
	if err != nil {
		return err
	}
	data := serve.DataDir(f.data)
	connect, err := f.etcdConnector(data, log)
	if err != nil {
		return &job.InputError{Err: err}
	}
	var stopModels func()
	if f.models, stopModels, err = f.external.Install(ctx, f.models, log); err != nil {
		return err
	}
	defer stopModels()
	h, err := f.open(ctx, log)
	if err != nil {
		return err
	}
	defer h.close()
	unlock, err := data.Lock(len(f.etcd.Endpoints) == 0)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, unlock()) }()
	if err := data.InTurn(ctx, func() error { return h.secure(data.Path("identity.json")) }); err != nil {
		return err
	}
	joinFile := cmp.Or(f.joinFile, data.Path("join.json"))
	coordinator := serve.New(serve.Config{
		Data: data, Engine: h.engine, Models: f.models, Server: h.server, Identity: h.identity,
		Address: h.address, JoinFile: joinFile, Log: log, Registry: h.registry,
	})
	h.start()
	etcd, err := connect(ctx)
	if err != nil {
		return err
	}
	defer etcd.Close()
	// The local slots join as any worker does, so a standby's work for the leader.
	h.work(ctx, &transport.Finder{Path: joinFile, Log: zap.NewNop(), Await: true})
	return coordinator.Run(ctx, etcd)
}

// A connector waits for a connection to etcd.
type connector func(context.Context) (*control.Etcd, error)

// etcdConnector checks the flags about etcd, and returns what connects to it.
func (f *serveFlags) etcdConnector(data serve.DataDir, log *zap.Logger) (connector, error) {
	if len(f.etcd.Endpoints) == 0 {
		if cmp.Or(f.etcd.CAFile, f.etcd.CertFile, f.etcd.KeyFile, f.etcd.Username) != "" {
			return nil, errors.New("TLS files and credentials are for an external etcd; add --etcd")
		}
		dir := data.Path("etcd")
		return func(ctx context.Context) (*control.Etcd, error) { return control.Embed(ctx, dir, log) }, nil
	}
	if f.passwordFile != "" {
		password, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return nil, err
		}
		f.etcd.Password = strings.TrimRight(string(password), "\r\n")
	}
	config, err := f.etcd.Config()
	return func(ctx context.Context) (*control.Etcd, error) { return control.Connect(ctx, config, log) }, err
}
