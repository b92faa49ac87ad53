package format

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// A folder holds files by name.
type folder map[string]string

func (f folder) open(name string) (recording.File, error) {
	data, ok := f[name]
	if !ok {
		return nil, fs.ErrNotExist
	}
	return strings.NewReader(data), nil
}

// with returns a copy in which each pair of texts is replaced in one file.
func (f folder) with(name string, pairs ...string) folder {
	for old := range slices.Chunk(pairs, 2) {
		if !strings.Contains(f[name], old[0]) {
			panic(fmt.Sprintf("%s lacks %q", name, old[0]))
		}
	}
	return f.set(name, strings.NewReplacer(pairs...).Replace(f[name]))
}

func (f folder) set(name, data string) folder {
	f = maps.Clone(f)
	f[name] = data
	return f
}

func (f folder) without(name string) folder {
	f = maps.Clone(f)
	delete(f, name)
	return f
}

func onDisk(dir string) recording.Opener {
	return func(name string) (recording.File, error) {
		data, err := os.ReadFile(filepath.Join(dir, name))
		return bytes.NewReader(data), err
	}
}

// small returns files that testdata/writers.py made.
func small(names ...string) folder {
	f := folder{}
	for _, name := range names {
		f[name] = string(testutil.Must(os.ReadFile(filepath.Join("testdata", "small", name))))
	}
	return f
}

func mustOpen(t testing.TB, files recording.Opener, name string) recording.Reader {
	t.Helper()
	r, err := Open(files, name)
	testutil.OK(t, err)
	t.Cleanup(func() { testutil.OK(t, r.Close()) })
	return r
}

// values returns a signal in its own unit.
func values(t testing.TB, r recording.Reader, signal int) (all []float64) {
	t.Helper()
	s := r.Header().Signals[signal]
	for piece, err := range recording.StoredValues(r, signal) {
		testutil.OK(t, err)
		for _, v := range piece {
			all = append(all, s.Gain*v+s.Offset)
		}
	}
	return all
}

func readFrames(r recording.Reader, first, count int, wanted func(signal int) bool) ([][]byte, error) {
	dst := make([][]byte, len(r.Header().Signals))
	for i, s := range r.Header().Signals {
		if wanted(i) {
			dst[i] = make([]byte, count*s.FrameBytes())
		}
	}
	return dst, r.ReadFrames(dst, first, count)
}

func everySignal(int) bool { return true }

// conforms checks what recording.Reader promises. Its error is that of reading, which a damaged file may have.
func conforms(t testing.TB, r recording.Reader) error {
	t.Helper()
	h := r.Header()
	if _, err := json.Marshal(h); err != nil || h != r.Header() || h.Frames < 1 {
		t.Fatalf("the header %+v is unfit: %v", h, err)
	}
	for _, s := range h.Signals {
		if h.FrameSeconds > 0 && math.Abs(s.Rate*h.FrameSeconds-float64(s.SamplesPerFrame)) > 1e-6*float64(s.SamplesPerFrame) {
			t.Fatalf("%+v does not fit frames of %g s", s, h.FrameSeconds)
		}
	}
	segments, err := r.Segments()
	if err != nil {
		return err
	}
	var last recording.Segment
	for _, s := range segments {
		if s.Frames < 1 || s.FirstFrame < last.FirstFrame+last.Frames ||
			s.Start < h.End(last)-1e-6 || s.FirstFrame+s.Frames > h.Frames {
			t.Fatalf("%+v cannot follow %+v in %d frames", s, last, h.Frames)
		}
		last = s
	}
	events, err := r.Events()
	inOrder := slices.IsSortedFunc(events, func(a, b recording.Event) int { return cmp.Compare(a.Start, b.Start) })
	unfit := func(e recording.Event) bool { return e.Label == "" || !(e.Duration >= 0) || math.IsNaN(e.Start) }
	if len(segments) == 0 || !inOrder || slices.ContainsFunc(events, unfit) {
		t.Fatalf("%d segments, and the events %v", len(segments), events)
	}
	if _, err := readFrames(r, h.Frames, 1, func(int) bool { return false }); err == nil {
		t.Fatal("a frame past the end was read")
	}
	return cmp.Or(err, readsAlike(t, r))
}

// readsAlike checks that any signals, over any range and in any order, read as they do all at once.
func readsAlike(t testing.TB, r recording.Reader) error {
	t.Helper()
	h := r.Header()
	whole, err := readFrames(r, 0, h.Frames, everySignal)
	random := rand.New(rand.NewPCG(1, 1))
	for i := 0; i < 8 && err == nil; i++ {
		first := random.IntN(h.Frames)
		count := random.IntN(h.Frames-first) + 1
		var part [][]byte
		part, err = readFrames(r, first, count, func(int) bool { return random.IntN(3) > 0 })
		for signal, got := range part {
			if err == nil && !bytes.HasPrefix(whole[signal][first*h.Signals[signal].FrameBytes():], got) {
				t.Fatalf("signal %d reads otherwise in %d frames from number %d", signal, count, first)
			}
		}
	}
	return err
}

// outline gives the segments, the events and the repairs in a line.
func outline(r recording.Reader) string {
	var words []string
	for _, s := range testutil.Must(r.Segments()) {
		words = append(words, fmt.Sprintf("%.4g-%.4g", s.Start, r.Header().End(s)))
	}
	for _, e := range testutil.Must(r.Events()) {
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%s@%.4g:%s", e.Label, e.Start, e.Channel), ":"))
	}
	for _, repair := range r.Repairs() {
		words = append(words, "!"+repair.Kind)
	}
	return strings.Join(words, " ")
}
