package test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	batch "k8s.io/api/batch/v1"

	rig "github.com/arealmc/arealmc/internal/testing/clustertest"
)

// buildModelImage builds deploy/model.Dockerfile, with the shipped samplers, and returns its tag.
func buildModelImage(t *testing.T) (tag string) {
	tag, archive := uniqueName(), t.TempDir()
	base, programs, image := "arealmc-base:"+tag, "arealmc-programs:"+tag, "arealmc:"+tag
	t.Cleanup(func() { rig.Run(t, "docker", "rmi", "--force", image, programs, base) })
	rig.Run(t, "bash", "testdata/base.sh", base)
	const unpack = `cd "$0" && cp --parents bin/coordinator bin/chainworker LICENSE "$1" &&
		touch "$1/THIRD-PARTY-LICENSES"`
	rig.Run(t, "sh", "-c", unpack, rig.FromRoot("."), archive)
	rig.Run(t, "docker", "build", "-f", "../Dockerfile", "-t", programs, archive)
	rig.Run(t, "docker", "build", "--network=none", "-f", "../model.Dockerfile", "-t", image,
		"--build-arg", "BASE="+base, "--build-arg", "PROGRAMS="+programs, "--build-arg", "SETUP=echo done >/set-up",
		rig.FromRoot("testdata/own"))
	rig.Run(t, "docker", "run", "--rm", "--network=none", image, "sh", "-c", "test -s /set-up")
	return tag
}

// TestOwnSamplers runs the batch layout, with only the workers sampling, beside one container of the same image.
func TestOwnSamplers(t *testing.T) {
	rig.Needs(t, "docker", "/usr/bin/python3", "Rscript")
	rig.NeedsRoot(t)
	tag := buildModelImage(t)
	for name, command := range map[string]string{
		"spatial-error": "python3 spatial_error.py", "poisson-car": "Rscript arealmc.R poisson_car.R",
	} {
		t.Run(name, func(t *testing.T) {
			study, spec, model := t.TempDir(), "own/"+name+".yaml", "--model="+name+"="+command
			rig.Must(t, os.CopyFS(study, os.DirFS(rig.FromRoot("testdata"))))
			text, err := os.ReadFile(filepath.Join(study, spec))
			rig.Must(t, err)
			short := []byte("folds: 2\nsampler: {chains: 2, warmup: 50, draws: 100}")
			text = regexp.MustCompile(`(?m)^folds: .*`).ReplaceAll(text, short)
			rig.Must(t, os.WriteFile(filepath.Join(study, spec), text, 0o666))

			local := t.TempDir()
			rig.Run(t, "docker", "run", "--rm", "--network=none", "--read-only", "--tmpfs=/tmp", "--user=0",
				"-v", study+":/work/input:ro", "-v", local+":/work/results", "arealmc:"+tag,
				"coordinator", "run", "/work/input/"+spec, model, "--out=/work/results", "--workers=1")

			p := newProject(t)
			p.edit(t, "model", `--model=[^"]*`, model)
			p.edit(t, "batch", "# components:", "components:")
			p.edit(t, "batch", "newTag: dev", "newTag: "+tag)
			p.edit(t, "batch", "value: us-income.yaml", "value: "+spec)
			p.edit(t, "batch", "patches:", `patches:
  - target: {kind: Job}
    patch: '[{"op": "add", "path": "/spec/template/spec/containers/0/args/-", "value": "--workers=0"}]'`)
			c := newCluster(t)
			c.apply(p.overlay("batch"))
			c.scale("arealmc-run-workers", 1)
			putInput(c, study)
			c.awaitJob("arealmc-run", batch.JobComplete, 0)
			rig.SameResults(t, local, filepath.Join(c.claims["arealmc-run"], "results"))
		})
	}
}
