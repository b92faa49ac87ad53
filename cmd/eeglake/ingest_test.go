package main

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func init() {
	// recordings DIR writes 3 subjects with 2 recordings of 20 s each.
	scriptCommands["recordings"] = func(ts *testscript.TestScript, _ bool, args []string) {
		ts.Check(synth.Demo(ts.MkAbs(args[0]), synth.DemoOptions{Subjects: 3, Seconds: 20}))
	}
}

// ingestJob runs the real program on generated files, and compares lakes with an undisturbed run's.
type ingestJob struct {
	*testing.T
	source string
	want   map[string]shards.Window
}

func newIngestJob(t *testing.T) *ingestJob {
	j := &ingestJob{T: t, source: filepath.Join(t.TempDir(), "study")}
	if err := synth.Demo(j.source, synth.DemoOptions{Subjects: 8, Seconds: 20}); err != nil {
		t.Fatal(err)
	}
	clean := t.TempDir()
	j.finish(j.start(clean))
	j.want = j.rows(clean)
	return j
}

func (j *ingestJob) start(lake string) *exec.Cmd {
	cmd := exec.CommandContext(j.Context(), "eeglake", "ingest", j.source, "d", "--lake", lake,
		"--subject-pattern", synth.DemoSubjectPattern, "--set", "montage=[C3, C4]", "--commit-every", "1ms", "--workers", "2")
	cmd.Env = append(os.Environ(), "EEGLAKE_CACHE="+j.TempDir())
	cmd.Stderr = new(bytes.Buffer)
	if err := cmd.Start(); err != nil {
		j.Fatal(err)
	}
	return cmd
}

func (j *ingestJob) finish(cmd *exec.Cmd) {
	j.Helper()
	if err := cmd.Wait(); err != nil {
		j.Fatalf("%v\n%s", err, cmd.Stderr)
	}
}

// rows returns the windows of a dataset that passes verify, or nil if there is no dataset yet.
func (j *ingestJob) rows(location string) map[string]shards.Window {
	j.Helper()
	lk, err := lake.Open(j.Context(), location)
	if err != nil {
		j.Fatal(err)
	}
	if exists, err := lk.Exists(j.Context(), lake.Dataset, "d"); err == nil && !exists {
		return nil
	}
	var output bytes.Buffer
	if run(j.Context(), []string{"verify", "d", "--lake", location}, &output, &output) != 0 {
		j.Fatalf("verify fails:\n%s", &output)
	}
	d, err := shards.Open(j.Context(), lk, "d")
	if err != nil {
		j.Fatal(err)
	}
	windows := map[string]shards.Window{}
	for w, err := range d.Scan(j.Context(), "") {
		if err != nil || windows[w.WindowID].WindowID != "" {
			j.Fatalf("a window is unreadable or there twice: %v", err)
		}
		windows[w.WindowID] = *w
	}
	return windows
}

func (j *ingestJob) wantComplete(location string) {
	j.Helper()
	if got := j.rows(location); len(got) == 0 || !reflect.DeepEqual(got, j.want) {
		j.Fatalf("the %d rows differ from the %d of an undisturbed run", len(got), len(j.want))
	}
}

// signalAfter starts a job, and sends it a signal once it has made that many more files.
func (j *ingestJob) signalAfter(location string, files int, signal os.Signal) *exec.Cmd {
	count := func() (n int) {
		_ = filepath.WalkDir(location, func(string, fs.DirEntry, error) error { n++; return nil })
		return n
	}
	enough := count() + files
	cmd := j.start(location)
	ended := make(chan *os.ProcessState, 1)
	go func() {
		_ = cmd.Wait() // the caller looks at the exit code
		ended <- cmd.ProcessState
	}()
	for len(ended) == 0 && count() < enough {
		time.Sleep(time.Millisecond)
	}
	_ = cmd.Process.Signal(signal) // it may have ended
	<-ended
	return cmd
}

// The moments depend on the machine, but the checks hold at any moment.
func TestIngestSurvivesSignalsAtRandomMoments(t *testing.T) {
	testutil.Slow(t)
	j := newIngestJob(t)
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 8 {
		location := t.TempDir()
		signal := syscall.SIGKILL
		if round%4 == 3 {
			signal = syscall.SIGINT
		}
		for range 3 {
			cmd := j.signalAfter(location, 1+random.IntN(25), signal)
			if stderr := cmd.Stderr.(*bytes.Buffer).String(); cmd.ProcessState.ExitCode() > 0 && !strings.Contains(stderr, "interrupted") {
				t.Fatalf("after %v: %s", signal, stderr)
			}
			got := j.rows(location)
			for id, w := range got {
				if !reflect.DeepEqual(w, j.want[id]) {
					t.Fatalf("after %v, %s differs from an undisturbed run's", signal, id)
				}
			}
			t.Logf("%v with %d of %d rows committed", signal, len(got), len(j.want))
		}
		j.finish(j.start(location))
		j.wantComplete(location)
	}
}

func TestEightIngestProcessesOnOneDataset(t *testing.T) {
	j := newIngestJob(t)
	location := t.TempDir()
	var writers []*exec.Cmd
	for range 8 {
		writers = append(writers, j.start(location))
	}
	for _, cmd := range writers {
		j.finish(cmd)
	}
	j.wantComplete(location)
}
