package test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	levels "k8s.io/pod-security-admission/api"
	security "k8s.io/pod-security-admission/policy"

	rig "github.com/arealmc/arealmc/internal/testing/clustertest"
)

func TestManifests(t *testing.T) {
	p := newProject(t)
	for _, dirs := range [][]string{
		{"batch"}, {"cluster"}, {"submit"}, {"overlays/batch"}, {"overlays/cluster", "overlays/submit"},
	} {
		t.Run(dirs[0], func(t *testing.T) {
			var l layout
			for _, dir := range dirs {
				l = append(l, render(t, filepath.Join(string(p), dir))...)
			}
			if len(l.workloads()) == 0 {
				t.Fatal("it has no workload")
			}
			for _, w := range l.workloads() {
				checkWorkload(t, w)
			}
			checkSelectors(t, l)
		})
	}
}

func TestAModelReachesEveryCoordinatorAndWorker(t *testing.T) {
	p := newProject(t)
	for _, overlay := range []string{"batch", "cluster"} {
		p.edit(t, overlay, "# components:", "components:")
		installs := 0
		for _, w := range render(t, p.overlay(overlay)).workloads() {
			checkWorkload(t, w)
			c := w.template.Spec.Containers[0]
			if slices.ContainsFunc(c.Args, func(arg string) bool { return strings.HasPrefix(arg, "--model=") }) {
				installs++
				if !slices.ContainsFunc(c.VolumeMounts, func(m core.VolumeMount) bool { return m.MountPath == "/tmp" }) {
					t.Errorf("%s has no /tmp", w.name)
				}
			}
		}
		if installs != 2 {
			t.Errorf("%d workloads of %s install the model", installs, overlay)
		}
	}
}

func TestTheChecksCanFail(t *testing.T) {
	if _, err := decode([]byte("apiVersion: batch/v1\nkind: Job\nspec: {backofLimit: 1}")); err == nil {
		t.Error("a misspelt field was accepted")
	}
	template := render(t, "../k8s/batch").workloads()[0].template
	template.Spec.InitContainers[0].SecurityContext.Capabilities = nil
	if admit(t, template).Allowed {
		t.Error("a container that keeps its capabilities was admitted")
	}
}

// admit gives the verdict of Kubernetes' own admission controller at its strictest level.
func admit(t *testing.T, pod core.PodTemplateSpec) security.AggregateCheckResult {
	evaluator, err := security.NewEvaluator(security.DefaultChecks(), nil)
	rig.Must(t, err)
	restricted := levels.LevelVersion{Level: levels.LevelRestricted, Version: levels.LatestVersion()}
	return security.AggregateCheckResults(evaluator.EvaluatePod(restricted, &pod.ObjectMeta, &pod.Spec))
}

func checkWorkload(t *testing.T, w *workload) {
	pod := w.template.Spec
	if verdict := admit(t, w.template); !verdict.Allowed {
		t.Errorf("%s is not restricted: %s", w.name, verdict.ForbiddenDetail())
	}
	if w.job != nil && (w.job.PodFailurePolicy == nil || pod.RestartPolicy != core.RestartPolicyNever) {
		t.Errorf("%s needs a podFailurePolicy, and for that restartPolicy: Never", w.name)
	}
	if w.job == nil && !selects(t, w.selector, w.template.Labels) {
		t.Errorf("%s does not select its own pods", w.name)
	}
	for _, c := range slices.Concat(pod.InitContainers, pod.Containers) {
		if readOnly := c.SecurityContext.ReadOnlyRootFilesystem; readOnly == nil || !*readOnly {
			t.Errorf("%s: %s can write its root file system", w.name, c.Name)
		}
		checkResources(t, w.name, c)
		if w.job != nil && c.Command[0] == "chainworker" {
			t.Errorf("%s is a Job, so each preemption would delay the next worker for longer", w.name)
		}
	}
	if w.job != nil && failsAtOnce(w.job, goCrash) {
		t.Errorf("one crash of the Go runtime would fail the Job %s", w.name)
	}
}

// goCrash is the exit status of a Go program that crashes.
const goCrash = 2

func failsAtOnce(job *batch.JobSpec, status int32) bool {
	return slices.ContainsFunc(job.PodFailurePolicy.Rules, func(rule batch.PodFailurePolicyRule) bool {
		return rule.Action == batch.PodFailurePolicyActionFailJob && slices.Contains(rule.OnExitCodes.Values, status)
	})
}

// checkResources checks that a container fits a node with 2 vCPUs and 4 GiB, of which
// the system's own pods leave about this much.
func checkResources(t *testing.T, name string, c core.Container) {
	if c.Resources.Limits.Memory().IsZero() {
		t.Errorf("%s: %s needs a memory limit", name, c.Name)
	}
	for kind, free := range map[core.ResourceName]string{core.ResourceCPU: "1500m", core.ResourceMemory: "2560Mi"} {
		request, given := c.Resources.Requests[kind]
		if !given {
			request = c.Resources.Limits[kind]
		}
		if request.IsZero() || request.Cmp(resource.MustParse(free)) > 0 {
			t.Errorf("%s: %s requests %s of %s, and a small node has %s free", name, c.Name, &request, kind, free)
		}
	}
}

func TestStandingWorkersHoldNoSecretButTheirOwn(t *testing.T) {
	l := render(t, newProject(t).overlay("cluster"))
	for _, volume := range named[*apps.Deployment](t, l, "arealmc-workers").Spec.Template.Spec.Volumes {
		files := slices.Collect(maps.Keys(named[*core.Secret](t, l, volume.Secret.SecretName).Data))
		if !slices.Equal(files, []string{"join-worker.json"}) {
			t.Errorf("the workers hold %q", files)
		}
	}
}

// checkSelectors checks that each Service selects one workload, and that each workload
// of a standing cluster has one disruption budget.
func checkSelectors(t *testing.T, l layout) {
	for _, service := range all[*core.Service](l) {
		selector := &meta.LabelSelector{MatchLabels: service.Spec.Selector}
		selected := slices.DeleteFunc(l.workloads(), func(w *workload) bool {
			return !selects(t, selector, w.template.Labels)
		})
		if len(selected) != 1 {
			t.Errorf("the Service %s selects %d workloads", service.Name, len(selected))
		}
	}
	standing := len(all[*apps.StatefulSet](l)) > 0
	for _, w := range l.workloads() {
		budgets := slices.DeleteFunc(all[*policy.PodDisruptionBudget](l), func(b *policy.PodDisruptionBudget) bool {
			return !selects(t, b.Spec.Selector, w.template.Labels)
		})
		if standing && w.job == nil && len(budgets) != 1 {
			t.Errorf("%s has %d disruption budgets", w.name, len(budgets))
		}
	}
}

// TestNetworkPolicies reads the policies, which Docker does not enforce, and lists every
// connection that they allow to or from the layout's pods.
func TestNetworkPolicies(t *testing.T) {
	for _, test := range []struct {
		bases, want []string
	}{
		{[]string{"../k8s/batch"}, []string{
			"arealmc-run-workers > arealmc-run:7400", "arealmc-run-workers > dns:53", "prometheus > arealmc-run:7402",
		}},
		{[]string{"../k8s/cluster", "../k8s/submit"}, []string{
			"arealmc-workers > arealmc:7400", "arealmc-study > arealmc:7400",
			"arealmc > arealmc-etcd:2379", "arealmc-etcd > arealmc-etcd:2380",
			"arealmc-workers > dns:53", "arealmc-study > dns:53", "arealmc > dns:53", "arealmc-etcd > dns:53",
			"prometheus > arealmc:7402", "prometheus > arealmc-etcd:2381",
		}},
	} {
		l := render(t, test.bases...)
		peers := map[string]peer{"dns": {namespace: "kube-system"}, "prometheus": {namespace: "monitoring"}, "neighbour": {}}
		for _, w := range l.workloads() {
			peers[w.name] = peer{labels: w.template.Labels}
		}
		var got []string
		for _, from := range slices.Sorted(maps.Keys(peers)) {
			for _, to := range slices.Sorted(maps.Keys(peers)) {
				for _, port := range []int{53, 443, 2379, 2380, 2381, 7400, 7401, 7402} {
					ours, open := peers[from].labels != nil || peers[to].labels != nil, port != 53 || to == "dns"
					if ours && open && passes(t, l, networking.PolicyTypeEgress, peers[from], peers[to], port) &&
						passes(t, l, networking.PolicyTypeIngress, peers[to], peers[from], port) {
						got = append(got, fmt.Sprintf("%s > %s:%d", from, to, port))
					}
				}
			}
		}
		if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(test.want))) {
			t.Errorf("%s allows %q, want %q", test.bases, got, test.want)
		}
	}
}

// A peer is a pod. The layout's own namespace is "".
type peer struct {
	namespace string
	labels    map[string]string
}

// passes reports whether a pod's policies of one direction let it talk with another.
func passes(t *testing.T, l layout, direction networking.PolicyType, pod, other peer, port int) bool {
	allows := func(peers []networking.NetworkPolicyPeer, ports []networking.NetworkPolicyPort) bool {
		isPort := func(p networking.NetworkPolicyPort) bool { return p.Port.IntValue() == port }
		isOther := func(p networking.NetworkPolicyPeer) bool { return other.matches(t, p) }
		return (len(ports) == 0 || slices.ContainsFunc(ports, isPort)) &&
			(len(peers) == 0 || slices.ContainsFunc(peers, isOther))
	}
	isolated, allowed := false, false
	for _, p := range all[*networking.NetworkPolicy](l) {
		selected := pod.namespace == "" && selects(t, &p.Spec.PodSelector, pod.labels)
		if !selected || !slices.Contains(p.Spec.PolicyTypes, direction) {
			continue
		}
		isolated = true
		for _, rule := range p.Spec.Ingress {
			allowed = allowed || direction == networking.PolicyTypeIngress && allows(rule.From, rule.Ports)
		}
		for _, rule := range p.Spec.Egress {
			allowed = allowed || direction == networking.PolicyTypeEgress && allows(rule.To, rule.Ports)
		}
	}
	return allowed || !isolated
}

func (p peer) matches(t *testing.T, rule networking.NetworkPolicyPeer) bool {
	inNamespace := p.namespace == ""
	if rule.NamespaceSelector != nil {
		inNamespace = selects(t, rule.NamespaceSelector, map[string]string{core.LabelMetadataName: p.namespace})
	}
	return inNamespace && (rule.PodSelector == nil || selects(t, rule.PodSelector, p.labels))
}
