//go:build cluster && linux

package clustertest

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"

	"github.com/arealmc/arealmc/internal/control"
)

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func writeFile(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// newCertificate returns the files of a certificate for loopback that is its own authority.
func newCertificate(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
}

// requireLogin gives etcd a user who may touch the project's keys alone.
func requireLogin(t *testing.T, etcd control.External, user, password string) {
	config, err := etcd.Config()
	must(t, err)
	config.Logger = zap.NewNop()
	client, err := clientv3.New(config)
	must(t, err)
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for _, name := range []string{"root", user} {
		_, err = client.UserAdd(ctx, name, password)
		must(t, err)
		_, err = client.RoleAdd(ctx, name)
		must(t, err)
		_, err = client.UserGrantRole(ctx, name, name)
		must(t, err)
	}
	_, err = client.RoleGrantPermission(ctx, user, "/arealmc/", clientv3.GetPrefixRangeEnd("/arealmc/"), clientv3.PermissionType(clientv3.PermReadWrite))
	must(t, err)
	_, err = client.AuthEnable(ctx)
	must(t, err)
}

func TestSecuredEtcdWithHealthAndMetrics(t *testing.T) {
	certificate, key := newCertificate(t)
	endpoint, peer := "https://"+freeAddress(t), "http://"+freeAddress(t)
	etcd := launch(t, "etcd", "--data-dir", t.TempDir(), "--listen-client-urls", endpoint, "--advertise-client-urls", endpoint,
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer,
		"--cert-file", certificate, "--key-file", key, "--trusted-ca-file", certificate, "--client-cert-auth", "--bcrypt-cost", "4")
	requireLogin(t, control.External{Endpoints: []string{endpoint}, CAFile: certificate, CertFile: certificate, KeyFile: key}, "mc", "password")

	data, health, metrics := t.TempDir(), freeAddress(t), freeAddress(t)
	serve := func(password string) *process {
		return launch(t, coordinator, "serve", "--data", data, "--listen", ":0", "--health", health, "--metrics", metrics, "--log-format", "json",
			"--tls-cert", certificate, "--tls-key", key, "--token-file", writeFile(t, []byte("a-token-of-the-user's-own\n")),
			"--etcd", endpoint, "--etcd-ca", certificate, "--etcd-cert", certificate, "--etcd-key", key,
			"--etcd-user", "mc", "--etcd-password-file", writeFile(t, []byte(password+"\n")))
	}
	if output := serve("wrong").expect(t, 1).output(); !strings.Contains(output, "authentication failed") {
		t.Error(output)
	}

	// The coordinator is not ready until etcd is there.
	etcd.kill()
	server := serve("password")
	conn, err := grpc.NewClient("passthrough:///"+health, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	must(t, err)
	defer conn.Close()
	awaitHealth := func(want grpc_health_v1.HealthCheckResponse_ServingStatus) {
		await(t, want.String(), func() bool {
			response, _ := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
			return response.GetStatus() == want
		})
	}
	awaitHealth(grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	etcd.start(t)
	awaitHealth(grpc_health_v1.HealthCheckResponse_SERVING)

	// A restart of etcd voids the coordinator's login.
	etcd.kill()
	etcd.start(t)
	spec := writeSpec(t, "sampler: {chains: 2, starts: 2, warmup: 100, draws: 100}")
	run(t, coordinator, "submit", spec, "--join", filepath.Join(data, "join.json"), "--wait")

	response, err := http.Get("http://" + metrics + "/metrics")
	must(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	must(t, err)
	for _, want := range []string{"arealmc_leading 1", `arealmc_runs{state="done"} 1`, "arealmc_segments_committed_total 4", "arealmc_workers 1"} {
		if !strings.Contains(string(page), want+"\n") {
			t.Errorf("the metrics lack %q", want)
		}
	}
	server.signal(syscall.SIGTERM)
	server.expect(t, 0)
}
