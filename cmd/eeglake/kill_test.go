package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// inLake runs a command in this process, and returns what it printed to stdout.
func inLake(t *testing.T, location string, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if run(t.Context(), append([]string{"--lake", location}, args...), &stdout, &stderr) != 0 {
		t.Fatalf("eeglake %s:\n%s%s", strings.Join(args, " "), &stdout, &stderr)
	}
	return stdout.String()
}

func copyOfLake(t *testing.T, location string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(location)); err != nil {
		t.Fatal(err)
	}
	return dir
}

// killAfter runs the real program, and kills it once its lake was seen to change so many times.
func killAfter(t *testing.T, location string, changes int, args ...string) (killed bool) {
	t.Helper()
	listing := func() (paths string) {
		_ = filepath.WalkDir(location, func(path string, _ fs.DirEntry, _ error) error { paths += path; return nil })
		return paths
	}
	seen := listing()
	ended := make(chan error, 1)
	cmd := exec.CommandContext(t.Context(), "eeglake", append([]string{"--lake", location}, args...)...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() { ended <- cmd.Wait() }()
	for ; changes > 0 && len(ended) == 0; time.Sleep(time.Millisecond) {
		if now := listing(); now != seen {
			seen = now
			changes = changes - 1
		}
	}
	_ = cmd.Process.Kill() // it may have ended
	if err := <-ended; cmd.ProcessState.ExitCode() > 0 {
		t.Fatal(err)
	}
	return !cmd.ProcessState.Exited()
}

// intactContent verifies the dataset d, the view v or a run, and returns its rows or, once the run
// is done, its last validation.
func intactContent(t *testing.T, location, name string) string {
	t.Helper()
	if _, err := os.Stat(filepath.Join(location, "runs", name, "run.json")); err != nil && name != "d" && name != "v" {
		return ""
	}
	inLake(t, location, "verify", name)
	switch name {
	case "d":
		return inLake(t, location, "stream", name)
	case "v":
		return inLake(t, location, "features", "get", name, "--columns", "window_id,embedding", "--json")
	}
	var run struct {
		Done       bool
		Validation map[string]float64
	}
	if err := json.Unmarshal([]byte(inLake(t, location, "inspect", name, "--json")), &run); err != nil {
		t.Fatal(err)
	}
	if !run.Done {
		return ""
	}
	return fmt.Sprint(run.Validation["loss"])
}

// The moments depend on the machine, but the checks hold at any moment.
func TestKillingAJobLeavesTheOldOrTheNewVersion(t *testing.T) {
	testutil.Slow(t)
	t.Setenv("EEGLAKE_CACHE", t.TempDir())
	source := filepath.Join(t.TempDir(), "study")
	original := t.TempDir()
	if err := synth.Demo(source, synth.DemoOptions{Subjects: 3, Seconds: 4}); err != nil {
		t.Fatal(err)
	}
	inLake(t, original, "ingest", source, "d", "--subject-pattern", synth.DemoSubjectPattern, "--recipe", "eegpt",
		"--set", "montage=[C3, C4]", "--set", "rate=64", "--set", "split={val: 0, test: 0}")
	pretrain := []string{"pretrain", "--backend", "go", "--batch", "2", "--checkpoint-every", "1ns", "d"}
	inLake(t, original, append(pretrain, "run", "--steps", "0")...)
	inLake(t, original, "embed", "run", "d", "v", "--backend", "go", "--where", `subject_id == "study/s01"`)
	compacted := copyOfLake(t, original)
	inLake(t, compacted, "rm", "run", "v", "--yes")
	inLake(t, compacted, "compact", "d")

	contents := func(t *testing.T, location string, names []string) (all []string) {
		for _, name := range names {
			all = append(all, intactContent(t, location, name))
		}
		return all
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, job := range []struct {
		lake        string
		args, names []string
		changes     int // about as many as the job makes
	}{
		{original, []string{"compact", "d"}, []string{"d"}, 8},
		{compacted, []string{"gc", "--grace", "0"}, []string{"d"}, 3},
		{original, []string{"forget", "--subject", "study/s01", "--yes"}, []string{"d", "v"}, 25},
		{original, []string{"embed", "run", "d", "v", "--backend", "go"}, []string{"v"}, 4},
		{original, append(pretrain, "new", "--steps", "2"), []string{"new"}, 20},
	} {
		t.Run(job.args[0], func(t *testing.T) {
			undisturbed := copyOfLake(t, job.lake)
			before := contents(t, undisturbed, job.names)
			inLake(t, undisturbed, job.args...)
			after := contents(t, undisturbed, job.names)
			if slices.Contains(after, "") {
				t.Fatal("the undisturbed job made nothing")
			}
			for range 2 {
				location := copyOfLake(t, job.lake)
				changes := 1 + random.IntN(job.changes)
				t.Logf("after %d changes, killed: %v", changes, killAfter(t, location, changes, job.args...))
				for i, rows := range contents(t, location, job.names) {
					if rows != before[i] && rows != after[i] {
						t.Fatalf("%s is neither the old version nor the new", job.names[i])
					}
				}
				inLake(t, location, job.args...)
				if !slices.Equal(contents(t, location, job.names), after) {
					t.Fatal("the same command again does not give the rows of an undisturbed run")
				}
			}
		})
	}
}
