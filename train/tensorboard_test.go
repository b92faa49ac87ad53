package train

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

func TestARunningTensorBoardShowsNewPoints(t *testing.T) {
	lk := noiseLake(t)
	watcher := exec.CommandContext(t.Context(), testutil.Python(t), "testdata/watch.py", lk.Location())
	watcher.Stderr = os.Stderr
	requests := testutil.Must(watcher.StdinPipe())
	answers := bufio.NewScanner(testutil.Must(watcher.StdoutPipe()))
	Must(t, watcher.Start())
	defer func() { Must(t, errors.Join(requests.Close(), watcher.Wait())) }()
	requireSteps := func(want string) {
		fmt.Fprintln(requests, len(strings.Fields(want)))
		if !answers.Scan() || answers.Text() != want {
			t.Errorf("TensorBoard shows the steps %q, want %q", answers.Text(), want)
		}
	}

	// Every step is saved before the next begins. The run is stopped after the third, and resumed.
	ctx, cancel := context.WithCancel(t.Context())
	options := tinyRun(4)
	options.CheckpointEvery = time.Nanosecond
	options.Progress = func(p Progress) {
		switch p.Step {
		case 2:
			requireSteps("1")
		case 3:
			requireSteps("1 2")
			cancel()
		}
	}
	if _, err := Pretrain(ctx, lk, []string{"data"}, "run", options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	mustPretrain(t, lk, "run", options)
	requireSteps("1 2 3 4")
}
