//go:build (cluster || slurm || scripts) && linux

package clustertest

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// A host is a network namespace on the test's own bridge, which has no way out.
type host struct {
	namespace, address string
	hub, port          string
}

func ip(t *testing.T, format string, args ...any) {
	t.Helper()
	line := fmt.Sprintf(format, args...)
	if output, err := exec.Command("ip", strings.Fields(line)...).CombinedOutput(); err != nil {
		t.Fatalf("ip %s: %v: %s", line, err, output)
	}
}

func newNamespace(t *testing.T, name string) string {
	name = fmt.Sprintf("arealmc-%d-%s", os.Getpid(), name)
	ip(t, "netns add %s", name)
	t.Cleanup(func() { ip(t, "netns delete %s", name) })
	ip(t, "-n %s link set lo up", name)
	return name
}

func newHosts(t *testing.T, n int) []host {
	Needs(t, "ip")
	NeedsRoot(t)
	hub := newNamespace(t, "hub")
	ip(t, "-n %s link add name switch up type bridge", hub)
	hosts := make([]host, n)
	for i := range hosts {
		h := host{
			namespace: newNamespace(t, fmt.Sprint(i)), address: fmt.Sprintf("10.77.0.%d", i+1),
			hub: hub, port: fmt.Sprint("port", i),
		}
		ip(t, "-n %s link add %s up type veth peer name eth0 netns %s", hub, h.port, h.namespace)
		ip(t, "-n %s address add %s/24 dev eth0", h.namespace, h.address)
		ip(t, "-n %s link set eth0 up", h.namespace)
		h.plug(t)
		hosts[i] = h
	}
	return hosts
}

func (h host) plug(t *testing.T) { ip(t, "-n %s link set %s master switch", h.hub, h.port) }

// cut drops the host's packets, and leaves its link up so that it is not told.
func (h host) cut(t *testing.T) { ip(t, "-n %s link set %s nomaster", h.hub, h.port) }

// on returns a command line that runs on the host.
func (h host) on(args ...string) []string {
	return append([]string{"ip", "netns", "exec", h.namespace}, args...)
}
