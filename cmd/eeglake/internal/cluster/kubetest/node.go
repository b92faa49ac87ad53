package kubetest

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

const indexKey = "batch.kubernetes.io/job-completion-index"

type named struct{ Name string }

type pod struct {
	Metadata struct {
		Name        string
		Annotations map[string]string
	}
	Spec struct {
		Containers []container
		Volumes    []struct {
			Name      string
			ConfigMap *named
		}
	}
}

type container struct {
	Args []string
	Env  []struct {
		Name, Value string
		ValueFrom   struct{ FieldRef struct{ FieldPath string } }
	}
	EnvFrom      []struct{ SecretRef named }
	VolumeMounts []struct{ Name, MountPath string }
}

// RunJob plays the nodes until the controller calls a Job complete. run gets each pod's index, and its
// container as a command for program; the pod fails if run does. RunJob returns how many pods failed.
func (c *Cluster) RunJob(name, program string, run func(index string, cmd *exec.Cmd) error) (failed int) {
	c.t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		var job struct {
			Status struct {
				Failed     int
				Conditions []struct{ Type, Message string }
			}
		}
		c.get(collection("Job")+"/"+name, &job)
		for _, condition := range job.Status.Conditions {
			switch condition.Type {
			case "Complete":
				return job.Status.Failed
			case "Failed":
				c.t.Fatalf("the Job failed: %s", condition.Message)
			}
		}
		var pending struct{ Items []pod }
		c.get(collection("Pod")+"?fieldSelector=status.phase=Pending&labelSelector=job-name="+name, &pending)
		for _, p := range pending.Items {
			c.report(p, run(p.Metadata.Annotations[indexKey], c.command(p, program)))
		}
	}
	c.t.Fatal("the Job does not end")
	return 0
}

func (c *Cluster) report(p pod, failure error) {
	phase := "Succeeded"
	if failure != nil {
		phase = "Failed"
	}
	c.t.Logf("pod %s: %s", p.Metadata.Name, phase)
	_, err := c.try(http.MethodPatch, collection("Pod")+"/"+p.Metadata.Name+"/status", "application/merge-patch+json",
		fmt.Sprintf(`{"status": {"phase": %q}}`, phase))
	testutil.OK(c.t, err)
}

// command has the container's arguments and environment, and nothing of this process's.
func (c *Cluster) command(p pod, program string) *exec.Cmd {
	spec := p.Spec.Containers[0]
	expand := strings.NewReplacer(append(c.mountConfigMaps(p), "$$", "$")...)
	cmd := exec.CommandContext(c.t.Context(), program)
	for _, arg := range spec.Args {
		cmd.Args = append(cmd.Args, expand.Replace(arg))
	}
	cmd.Env = []string{"HOME=" + c.t.TempDir(), "AWS_EC2_METADATA_DISABLED=true"}
	for _, source := range spec.EnvFrom {
		var secret struct{ Data map[string][]byte }
		c.get(collection("Secret")+"/"+source.SecretRef.Name, &secret)
		for name, value := range secret.Data {
			cmd.Env = append(cmd.Env, name+"="+string(value))
		}
	}
	for _, variable := range spec.Env {
		value := expand.Replace(variable.Value)
		if strings.Contains(variable.ValueFrom.FieldRef.FieldPath, indexKey) {
			value = p.Metadata.Annotations[indexKey]
		}
		cmd.Env = append(cmd.Env, variable.Name+"="+value)
	}
	return cmd
}

// mountConfigMaps writes each to a folder, and returns pairs of its path in the pod and that folder.
func (c *Cluster) mountConfigMaps(p pod) (paths []string) {
	for _, volume := range p.Spec.Volumes {
		if volume.ConfigMap == nil {
			continue
		}
		var files struct{ Data map[string]string }
		c.get(collection("ConfigMap")+"/"+volume.ConfigMap.Name, &files)
		dir := c.t.TempDir()
		for name, text := range files.Data {
			testutil.OK(c.t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		for _, mount := range p.Spec.Containers[0].VolumeMounts {
			if mount.Name == volume.Name {
				paths = append(paths, mount.MountPath, dir)
			}
		}
	}
	return paths
}
