package main

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

// trainingLake runs commands on a lake whose dataset "data" is noise.
type trainingLake struct {
	*testing.T
	folder string
}

func newTrainingLake(t *testing.T) trainingLake {
	l := trainingLake{t, t.TempDir()}
	lk, err := lake.Open(t.Context(), l.folder)
	if err != nil {
		t.Fatal(err)
	}
	datasettest.Create(t, lk, "data", datasettest.Options{Subjects: 5, Windows: 20})
	return l
}

func (l trainingLake) arguments(line string) []string {
	return append(strings.Fields(line), "--lake", l.folder)
}

func (l trainingLake) output(line string, more ...string) string {
	l.Helper()
	return inLake(l.T, l.folder, append(strings.Fields(line), more...)...)
}

// interrupt starts the real program, and signals it once the lake has that many more files.
func (l trainingLake) interrupt(line string, files int, signal os.Signal) {
	l.Helper()
	count := func() (n int) {
		_ = filepath.WalkDir(l.folder, func(string, fs.DirEntry, error) error { n++; return nil })
		return n
	}
	var output bytes.Buffer
	enough := count() + files
	cmd := exec.CommandContext(l.Context(), "eeglake", l.arguments(line)...)
	cmd.Stderr = &output
	if err := cmd.Start(); err != nil {
		l.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for len(ended) == 0 && count() < enough {
		time.Sleep(time.Millisecond)
	}
	_ = cmd.Process.Signal(signal) // it may have ended
	if err := <-ended; cmd.ProcessState.ExitCode() > 0 && !strings.Contains(output.String(), "interrupted") {
		l.Fatalf("%s, after %v: %v: %s", line, signal, err, &output)
	}
}

func (l trainingLake) weights(run string) []byte {
	l.Helper()
	file := filepath.Join(l.TempDir(), "weights")
	l.output("weights export "+run, file)
	data, err := os.ReadFile(file)
	if err != nil {
		l.Fatal(err)
	}
	return data
}

const tinyTraining = " --backend go --batch 4 --set encoder.width=8 --set encoder.layers=1 --set encoder.patch=16"

// The moments depend on the machine, but the checks hold at any moment.
func TestPretrainAndEmbedSurviveSignalsAtRandomMoments(t *testing.T) {
	testutil.Slow(t)
	l := newTrainingLake(t)
	random := rand.New(rand.NewPCG(1, 2))
	signals := []os.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGKILL}
	const settings = " --objective jepa --steps 60 --checkpoint-every 1ms" + tinyTraining
	l.output("pretrain data unbroken" + settings)
	for _, signal := range signals {
		l.interrupt("pretrain data broken"+settings, 10+random.IntN(5), signal)
		l.output("verify broken")
	}
	t.Log(l.output("pretrain data broken --json" + settings))
	if !bytes.Equal(l.weights("broken"), l.weights("unbroken")) {
		t.Error("the weights differ from those of an unbroken run")
	}

	const embedding = " --backend go --batch 1 --commit-every 1ms"
	l.output("embed unbroken data whole" + embedding)
	for _, signal := range signals {
		l.interrupt("embed unbroken data pieced"+embedding, 12+random.IntN(12), signal)
	}
	l.output("embed unbroken data pieced" + embedding)
	l.output("verify pieced")
	rows := func(view string) []featureRow {
		stored := featureRows(t, l.folder, "get", view)
		slices.SortFunc(stored, func(a, b featureRow) int { return strings.Compare(a.WindowID, b.WindowID) })
		return stored
	}
	got := rows("pieced")
	if diff := cmp.Diff(rows("whole"), got); len(got) != 100 || diff != "" {
		t.Errorf("the view has %d of 100 rows, or others than an unbroken job's:\n%s", len(got), diff)
	}
}
