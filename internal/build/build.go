// Package build identifies the running program.
package build

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"sync"
)

// version, when the linker sets it, replaces the one that Go stamps from git.
var version string

// ID names all that decides the bits of a draw: the source, the compiler and the
// instruction set. Programs with one ID may share a run.
var ID = sync.OnceValue(func() string {
	source, target := version, runtime.GOARCH
	if info, ok := debug.ReadBuildInfo(); ok {
		source = cmp.Or(source, info.Main.Version)
		for _, setting := range info.Settings {
			if setting.Key == "GOAMD64" || setting.Key == "GOARM64" {
				target += "/" + setting.Value
			}
		}
	}
	return cmp.Or(source, "(devel)") + " " + runtime.Version() + " " + target
})
