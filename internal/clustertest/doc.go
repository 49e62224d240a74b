// Package clustertest tries the built commands against real faults: signals, a real
// etcd, a cut network and a full disk. Run it with "make test-cluster", as root on
// Linux, with etcd and iproute2 installed.
package clustertest
