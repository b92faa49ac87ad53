package edf

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestRealFilesEqualOtherReaders(t *testing.T) {
	paths, _ := filepath.Glob(testutil.Data(t, "*", "*", "*.[eb]df"))
	if len(paths) == 0 {
		t.Fatal("the data folder has no recordings")
	}
	compareWithOracle(t, "either", paths)
}

func TestOtherReadersReadWhatWeWrite(t *testing.T) {
	dir := t.TempDir()
	var contiguous, all []string
	for _, format := range []Format{EDF, EDFPlusC, EDFPlusD, BDF, BDFPlusC, BDFPlusD} {
		path := filepath.Join(dir, string(format))
		if err := os.WriteFile(path, sampleFile(t, format), 0o666); err != nil {
			t.Fatal(err)
		}
		all = append(all, path)
		if !format.allowsGaps() {
			contiguous = append(contiguous, path)
		}
	}
	compareWithOracle(t, "pyedflib", contiguous) // it refuses gaps
	compareWithOracle(t, "edfio", all)
}

func compareWithOracle(t *testing.T, oracle string, paths []string) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), testutil.Python(t), append([]string{"testdata/read.py", oracle}, paths...)...)
	cmd.Stderr = &stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stream := bufio.NewReader(stdout)
	for _, path := range paths {
		if !t.Run(oracle+"/"+filepath.Base(path), func(t *testing.T) { compareFile(t, path, stream) }) {
			stdout.Close()
			break
		}
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
}

func compareFile(t *testing.T, path string, stream *bufio.Reader) {
	var want struct {
		Start   time.Time
		Signals []struct {
			Label, Unit string
			Rate        float64
			Samples     int
		}
		Annotations []Annotation
	}
	line, _ := stream.ReadBytes('\n')
	if err := json.Unmarshal(line, &want); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r := open(t, data)
	if len(r.Signals) != len(want.Signals) || !r.Start.Truncate(time.Second).Equal(want.Start) {
		t.Fatalf("%d signals from %v, want %d from %v", len(r.Signals), r.Start, len(want.Signals), want.Start)
	}
	for i, signal := range want.Signals {
		s := r.Signals[i]
		if s.Label != signal.Label || s.Unit != signal.Unit || math.Abs(r.Rate(i)-signal.Rate) > 1e-9 {
			t.Fatalf("signal %+v at %g Hz, want %+v", s, r.Rate(i), signal)
		}
		raw := make([]byte, 4*signal.Samples)
		if _, err := io.ReadFull(stream, raw); err != nil {
			t.Fatal(err)
		}
		compareSamples(t, s, readSignal(t, r, i), raw, s.IsStatus() && r.Format.family() == BDF)
	}

	slices.SortStableFunc(want.Annotations, byOnset)
	const tolSeconds = 1e-7 // pyEDFlib's unit of time
	diff := cmp.Diff(want.Annotations, annotations(t, r), cmpopts.EquateApprox(0, tolSeconds), cmpopts.EquateEmpty())
	if diff != "" {
		t.Errorf("annotations (-want +got):\n%s", diff)
	}
}

func compareSamples(t *testing.T, s Signal, got []float32, raw []byte, stored bool) {
	if 4*len(got) != len(raw) {
		t.Fatalf("%s has %d samples, want %d", s.Label, len(got), len(raw)/4)
	}
	gain, offset, _ := s.Calibration()
	for j, v := range got {
		if stored { // the other readers scale trigger codes like any signal
			v = float32(gain*float64(v) + offset)
		}
		want := math.Float32frombits(binary.LittleEndian.Uint32(raw[4*j:]))
		// One unit in float32's last place; near zero, a millionth of a digital step.
		if v != want && math.Abs(float64(v-want)) > math.Abs(float64(want))/(1<<23)+math.Abs(gain)*1e-6 {
			t.Fatalf("%s[%d] = %v, want %v", s.Label, j, v, want)
		}
	}
}
