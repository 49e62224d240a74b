package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/rpc/transport"
	"github.com/arealmc/arealmc/internal/run/engine"
	"github.com/arealmc/arealmc/internal/run/memory"
	"github.com/arealmc/arealmc/internal/run/worker"
	pb "github.com/arealmc/arealmc/proto"
)

// hostFlags are the flags that run and serve share.
type hostFlags struct {
	models                      []estimators.Model
	slots                       int
	memory                      memory.Budget
	listen, advertise, joinFile string
	metrics, health             string
	secrets                     transport.Supplied
	external                    command.ModelFlags
	command.LogFlags
}

func (f *hostFlags) add(cmd *cobra.Command, listen string) {
	flags := cmd.Flags()
	flags.IntVar(&f.slots, "workers", command.UsableCPUs(), "chains to run at once in this process; 0 for none")
	command.AddMemoryFlag(cmd, &f.memory)
	flags.StringVar(&f.listen, "listen", listen,
		"take workers at this `ADDR`; 0.0.0.0:PORT admits other machines")
	flags.StringVar(&f.advertise, "advertise", "",
		"the `HOST[:PORT]` that others dial (default: from --listen, or the host name)")
	flags.StringVar(&f.joinFile, "join-file", "",
		"write the address, certificate and token to this `FILE` (default DIR/join.json)")
	flags.StringVar(&f.secrets.Certificate, "tls-cert", "", "use the certificate in this PEM `FILE` (default: make one)")
	flags.StringVar(&f.secrets.Key, "tls-key", "", "the PEM `FILE` of the certificate's key")
	flags.StringVar(&f.secrets.Token, "token-file", "", "use the token in this `FILE` (default: make one)")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics at http://`ADDR`/metrics")
	flags.StringVar(&f.health, "health", "", "serve gRPC health, without TLS, at this `ADDR`")
	f.external.Add(cmd)
	f.Add(cmd)
}

// A host is an engine with the ports and local slots that feed it.
type host struct {
	models   []estimators.Model
	engine   *engine.Engine
	registry *prometheus.Registry
	log      *zap.Logger
	slots    int
	memory   int64 // the budget of the whole process

	// These are set if the host listens.
	server   *transport.Server
	identity transport.Identity
	address  string

	listener, healthListener, metricsListener net.Listener
	cleanups                                  []func()
}

// open checks the flags and takes the ports. It writes nothing.
func (f *hostFlags) open(ctx context.Context, log *zap.Logger) (_ *host, err error) {
	if err := command.CheckSlots("--workers", f.slots, 0); err != nil {
		return nil, err
	}
	h := &host{registry: prometheus.NewRegistry(), log: log, slots: f.slots, models: f.models}
	if h.identity, err = f.secrets.Read(); err != nil {
		return nil, &job.InputError{Err: err}
	}
	for _, port := range []struct {
		flag, address string
		listener      *net.Listener
	}{
		{"--listen", f.listen, &h.listener},
		{"--health", f.health, &h.healthListener},
		{"--metrics", f.metrics, &h.metricsListener},
	} {
		if port.address == "" {
			continue
		}
		listener, err := transport.Listen(ctx, port.address)
		if err != nil {
			h.close()
			return nil, fmt.Errorf("%s: %w", port.flag, err)
		}
		*port.listener = listener
		h.onClose(func() { _ = listener.Close() }) // its server may have closed it
	}
	if h.listener != nil {
		if h.address, err = transport.Advertise(h.listener, f.advertise); err != nil {
			h.close()
			return nil, err
		}
	}
	h.registry.MustRegister(collectors.NewGoCollector())
	h.registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	h.memory = f.memory.Adopt()
	h.engine = engine.New(ctx, log, h.registry)
	h.engine.SetMemory(h.memory)
	log.Info("starting", zap.String("build", build.ID()), zap.Stringer("kernels", kernel.Active()))
	return h, nil
}

// secure makes the host's server, keeping in a file the secrets that were not supplied.
func (h *host) secure(identityFile string) (err error) {
	if h.identity, err = h.identity.Complete(identityFile); err != nil {
		return err
	}
	if h.server, err = transport.NewServer(h.identity, h.log); err != nil {
		return err
	}
	pb.RegisterSamplingServer(h.server, h.engine)
	return nil
}

// start serves the ports.
func (h *host) start() {
	if h.listener != nil {
		h.serve(h.listener, h.server.Serve, h.server.Stop)
		h.log.Info("listening", zap.String("address", h.address))
	}
	if h.healthListener != nil {
		server := grpc.NewServer()
		grpc_health_v1.RegisterHealthServer(server, h.server.Health)
		h.serve(h.healthListener, server.Serve, server.Stop)
	}
	if h.metricsListener != nil {
		mux := http.NewServeMux()
		mux.Handle("GET /metrics", promhttp.HandlerFor(h.registry, promhttp.HandlerOpts{}))
		server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
		h.serve(h.metricsListener, server.Serve, func() { _ = server.Close() })
	}
}

// work starts the local slots, if there are any.
func (h *host) work(ctx context.Context, finder worker.Finder) {
	if h.slots == 0 {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	h.onClose(stop)
	quiet := h.log.WithOptions(zap.IncreaseLevel(max(zap.ErrorLevel, h.log.Level()))) // the engine logs the same events
	options := worker.Options{
		Name: command.ProcessName() + "/local", Slots: h.slots, InCoordinator: true,
		Memory: h.memory / 2, // the rest is for the runs, their checks and their results
	}
	w := worker.New(options, h.models, quiet)
	go func() {
		// While coordinators are upgraded in turn, the leader may be of another build.
		for err := w.Run(ctx, finder); err != nil && ctx.Err() == nil; err = w.Run(ctx, finder) {
			h.log.Warn("the local slots are idle", zap.Error(err))
			time.Sleep(10 * time.Second)
		}
	}()
}

func (h *host) serve(listener net.Listener, serve func(net.Listener) error, stop func()) {
	h.onClose(stop)
	go func() {
		err := serve(listener)
		if err != nil && !errors.Is(err, http.ErrServerClosed) && !errors.Is(err, grpc.ErrServerStopped) {
			h.log.Error("a port has stopped", zap.Stringer("address", listener.Addr()), zap.Error(err))
		}
	}()
}

func (h *host) onClose(cleanup func()) { h.cleanups = append(h.cleanups, cleanup) }

func (h *host) close() {
	for _, cleanup := range slices.Backward(h.cleanups) {
		cleanup()
	}
}
