// Package clustertest tries the built commands against the real parts. Each build tag
// has its make target, which says what it needs:
//
//   - cluster: signals, etcd, a cut network and a full disk
//   - slurm: the scripts of deploy/slurm, on a Slurm of the test's own
//   - scripts: samplers in Python, R and JAGS, locally, on workers and under Slurm
//   - install: a release's archive, and "go install"
//   - platforms: the arm64 archive under qemu-user, and the Windows archive under wine
//   - release: the API, flags and stored files of the released commit
//
// It exports its helpers to deploy/test, which tries the Kubernetes manifests.
package clustertest
