//go:build (slurm || scripts) && linux

package clustertest

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// The nodes claim more than this machine may have. A requeued job waits for its
// credentials to expire, which by default takes two minutes.
const slurmConf = `ClusterName=test
SlurmctldHost=node0
SlurmUser=root
AuthInfo=socket=DIR/munge.socket,cred_expire=5
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool-%n
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/%n.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1000
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
MinJobAge=3600
ReturnToService=2
NodeName=node[0-1] CPUs=8 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES
`

// A slurm has two nodes, each with its own network, host name and processes. Its user is
// not root.
type slurm struct {
	nodes []host
	dir   string
	// home holds the programs and the scripts, and is where jobs are submitted.
	home string
}

func startSlurm(t *testing.T) *slurm {
	Needs(t, "munged", "slurmctld", "slurmd", "sbatch")
	s := &slurm{nodes: newHosts(t, 2), dir: t.TempDir(), home: t.TempDir()}
	Must(t, os.Chmod(filepath.Dir(s.home), 0o755))
	Must(t, os.Chmod(s.home, 0o777))
	Run(t, "cp", "-r", coordinator, chainworker, FromRoot("deploy/slurm")+"/.", s.home)
	for name, text := range map[string]string{
		"slurm.conf":  strings.ReplaceAll(slurmConf, "DIR", s.dir),
		"cgroup.conf": "CgroupPlugin=cgroup/v1\n", // it is never used, but slurmd would look for one
		"hosts":       fmt.Sprintf("127.0.0.1 localhost\n%s node0\n%s node1\n", s.nodes[0].address, s.nodes[1].address),
	} {
		Must(t, os.WriteFile(s.path(name), []byte(text), 0o644))
	}
	Must(t, os.WriteFile(s.path("munge.key"), []byte(rand.Text()+rand.Text()), 0o600))

	munge := Launch(t, s.on(0, "munged", "--foreground", "--force",
		"--socket", s.path("munge.socket"), "--key-file", s.path("munge.key"),
		"--pid-file", s.path("munge.pid"), "--seed-file", s.path("munge.seed"))...)
	munge.Await(t, "opening its socket", func() bool {
		_, err := os.Stat(s.path("munge.socket"))
		return err == nil
	})
	daemons := []*Process{
		Launch(t, s.on(0, "slurmctld", "-D")...),
		Launch(t, s.on(0, "slurmd", "-D")...),
		Launch(t, s.on(1, "slurmd", "-D")...),
	}
	Await(t, "two idle nodes", func() bool {
		for _, daemon := range daemons {
			if _, ended := daemon.Status(); ended {
				t.Fatal("a daemon has ended")
			}
		}
		return s.run(t, "sinfo", "--noheader", "--format", "%D %t") == "2 idle"
	})
	return s
}

func (s *slurm) path(name string) string { return filepath.Join(s.dir, name) }

// on returns a command line that runs on a node. When it ends, so do all its descendants.
func (s *slurm) on(node int, args ...string) []string {
	script := fmt.Sprintf(`hostname node%d && mount --bind "$0" /etc/hosts && "$@"; exit`, node)
	return s.nodes[node].on(append([]string{
		"env", "-i", "-C", s.home, "SLURM_CONF=" + s.path("slurm.conf"),
		"PATH=" + s.home + ":/usr/sbin:/usr/bin:/sbin:/bin",
		"unshare", "--uts", "--pid", "--mount-proc", "--kill-child", "sh", "-c", script, s.path("hosts"),
	}, args...)...)
}

// run runs a command as the user, and returns its output.
func (s *slurm) run(t *testing.T, args ...string) string {
	t.Helper()
	user := []string{"setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"}
	return strings.TrimSpace(Run(t, s.on(0, append(user, args...)...)...).Output())
}

// A slurmJob is a job, or a task of an array.
type slurmJob struct {
	*Process // only for its log
	id       string
	slurm    *slurm
}

func (s *slurm) submit(t *testing.T, args ...string) (id string) {
	return s.run(t, append([]string{"sbatch", "--parsable", "--cpus-per-task=1"}, args...)...)
}

func (s *slurm) job(t *testing.T, id string) slurmJob {
	j := slurmJob{&Process{log: filepath.Join(s.home, "slurm-"+id+".out")}, id, s}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("job %s:\n%s", id, j.Output())
		}
	})
	return j
}

// started waits for the job's coordinator to start, after some restarts, and says when it did.
func (j slurmJob) started(t *testing.T, restarts int) time.Time {
	t.Helper()
	Await(t, "the job to start", func() bool { return len(j.events(time.Time{}, "starting")) > restarts })
	return j.events(time.Time{}, "starting")[restarts].At
}

var jobFacts = regexp.MustCompile(`\b(JobState|Restarts|ExitCode)=\S+`)

// ends waits for the job to end, and checks how it did.
func (j slurmJob) ends(t *testing.T, state string, restarts, status int) {
	t.Helper()
	var facts []string
	Await(t, "job "+j.id+" to end", func() bool {
		facts = jobFacts.FindAllString(j.slurm.run(t, "scontrol", "show", "job", j.id), -1)
		return !regexp.MustCompile("PENDING|RUNNING|COMPLETING").MatchString(facts[0])
	})
	want := fmt.Sprintf("JobState=%s Restarts=%d ExitCode=%d:0", state, restarts, status)
	if got := strings.Join(facts, " "); got != want {
		t.Fatalf("job %s has %s, want %s", j.id, got, want)
	}
}

// workers returns the chainworkers on a node, by their process IDs on this machine.
func (s *slurm) workers(t *testing.T, node int) (pids []int) {
	for field := range strings.FieldsSeq(Run(t, "ip", "netns", "pids", s.nodes[node].namespace).Output()) {
		if name, _ := os.ReadFile("/proc/" + field + "/comm"); string(name) == "chainworker\n" { // it may have ended
			pid, err := strconv.Atoi(field)
			Must(t, err)
			pids = append(pids, pid)
		}
	}
	return pids
}
