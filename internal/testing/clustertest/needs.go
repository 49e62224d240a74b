//go:build linux

package clustertest

import (
	"os"
	"os/exec"
	"testing"
)

// packages names the Debian package of each program that a test may need.
var packages = map[string]string{
	"docker": "docker.io", "etcd": "etcd-server", "git": "git", "ip": "iproute2", "make": "make",
	"munged": "munge", "qemu-aarch64": "qemu-user", "sbatch": "slurm-wlm", "slurmctld": "slurm-wlm",
	"slurmd": "slurm-wlm", "strace": "strace", "wine": "wine and wine64", "wineserver": "wine and wine64",
	"x86_64-w64-mingw32-ld": "binutils-mingw-w64-x86-64", "/usr/bin/python3": "python3-numpy", "jags": "r-cran-rjags",
	"Rscript": "r-base-core",
}

// Needs ends the test at once if any of the programs is missing.
func Needs(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Fatalf("this test needs %s on the PATH; on Debian, install %s", program, packages[program])
		}
	}
}

// NeedsRoot ends the test at once unless it runs as root.
func NeedsRoot(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Fatal("this test makes namespaces, mounts or containers; run it as root")
	}
}
