package ingest_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

const sineRate = 200

var (
	sites   = strings.Fields("Fp1 F7 T3 T5 O1 Fp2 F8 T4 T6 O2 F3 C3 P3 F4 C4 P4 Fz Cz Pz")
	daytime = time.Date(2021, time.June, 17, 14, 5, 0, 0, time.UTC)
)

// sines is a recording whose signal k, counted from 1, is a 5 Hz sine of 10·k µV. So sample 10 of
// a window tells which signals a channel was made of: C4 is 150 µV.
type sines struct {
	labels  []string // nil means sites
	seconds int      // 0 means 32
	unit    string
	start   time.Time
	events  []edf.Annotation
	add     func(seconds float64) float64 // to every signal
	status  func(seconds float64) int     // makes it a BDF file
}

func spell(pattern string, names []string) (labels []string) {
	for _, name := range names {
		labels = append(labels, fmt.Sprintf(pattern, name))
	}
	return labels
}

func numbered(letters string, n int) (labels []string) {
	for _, letter := range letters {
		for i := range n {
			labels = append(labels, fmt.Sprintf("%c%d", letter, i+1))
		}
	}
	return labels
}

func mark(onset, duration float64, text string) edf.Annotation {
	return edf.Annotation{Onset: onset, Duration: duration, Text: text}
}

func (s sines) header() edf.Header {
	h := edf.Header{Format: edf.EDF, Start: cmp.Or(s.start, daytime), Records: cmp.Or(s.seconds, 32), RecordSeconds: 1}
	if s.labels == nil {
		s.labels = sites
	}
	for _, label := range s.labels {
		h.Signals = append(h.Signals, edf.Signal{
			Label: label, Unit: cmp.Or(s.unit, "uV"), SamplesPerRecord: sineRate,
			PhysicalMin: -8192, PhysicalMax: 8191.75, DigitalMin: -32768, DigitalMax: 32767,
		})
	}
	switch {
	case s.status != nil:
		const most = 1<<23 - 1
		h.Format = edf.BDF
		h.Signals = append(h.Signals, edf.Signal{
			Label: "Status", SamplesPerRecord: sineRate, PhysicalMin: -most, PhysicalMax: most, DigitalMin: -most, DigitalMax: most,
		})
	case s.events != nil:
		h.Format = edf.EDFPlusC
	}
	return h
}

// file returns the recording's bytes.
func (s sines) file(t *testing.T) string {
	t.Helper()
	h := s.header()
	var out bytes.Buffer
	w, err := edf.NewWriter(&out, h, s.events)
	testutil.OK(t, err)
	for second := range h.Records {
		record := make([][]float32, len(h.Signals))
		for n := range sineRate {
			at := float64(second*sineRate+n) / sineRate
			for k, signal := range h.Signals {
				value := 10 * float64(k+1) * math.Sin(2*math.Pi*5*at)
				if signal.IsStatus() {
					value = float64(s.status(at))
				} else if s.add != nil {
					value += s.add(at)
				}
				record[k] = append(record[k], float32(value))
			}
		}
		testutil.OK(t, w.WriteRecord(record))
	}
	testutil.OK(t, w.Close())
	return out.String()
}

// A trial is one ingest of some files, by their paths.
type trial struct {
	files  map[string]string
	recipe string // empty keeps C4 as recorded, in windows of 4 s
	set    []string
	labels string // the text of a label file
	edit   func(*ingest.Options)
}

type outcome struct {
	*ingest.Result
	err      error
	lake     *lake.Lake
	source   string
	opts     ingest.Options
	warnings []string
}

func (c trial) run(t *testing.T) *outcome {
	t.Helper()
	o := &outcome{lake: datasettest.Lake(t), source: t.TempDir()}
	for path, content := range c.files {
		writeFile(t, o.source, path, content)
	}
	var err error
	o.opts.Recipe, err = recipe.Parse([]byte("{montage: [C4], rate: 200, window: {seconds: 4}, split: {val: 0, test: 0}}"))
	if c.recipe != "" {
		o.opts.Recipe, err = recipe.Load(c.recipe)
	}
	testutil.OK(t, err)
	o.opts.Set = c.set
	o.opts.Corpus.Name = "x"
	if c.labels != "" {
		o.opts.Corpus.Labels = writeFile(t, t.TempDir(), "labels.csv", c.labels)
	}
	if c.edit != nil {
		c.edit(&o.opts)
	}
	return o.again(t)
}

func (o *outcome) again(t *testing.T) *outcome {
	o.warnings = nil
	o.opts.Warn = func(message string) {
		// These come of the way in which trials are set up.
		incidental := []string{"no known subject", "--name has no effect", "the same samples"}
		if !slices.ContainsFunc(incidental, func(phrase string) bool { return strings.Contains(message, phrase) }) {
			o.warnings = append(o.warnings, message)
		}
	}
	o.Result, o.err = ingest.Run(t.Context(), o.lake, o.source, "d", o.opts)
	return o
}

// windows returns the dataset's rows by recording and time.
func (o *outcome) windows(t *testing.T) []shards.Window {
	t.Helper()
	testutil.OK(t, o.err)
	return slices.SortedFunc(maps.Values(rows(t, o.lake, "d")), func(a, b shards.Window) int {
		return cmp.Or(cmp.Compare(a.RecordingID, b.RecordingID), cmp.Compare(a.StartSeconds, b.StartSeconds))
	})
}

// labels has the first letter of each window's label, or a dot for none.
func (o *outcome) labels(t *testing.T) string {
	t.Helper()
	var letters strings.Builder
	for _, w := range o.windows(t) {
		letters.WriteString((w.Label + ".")[:1])
	}
	return letters.String()
}

// timeline lists the windows as label@start.
func (o *outcome) timeline(t *testing.T) string {
	t.Helper()
	var words []string
	for _, w := range o.windows(t) {
		words = append(words, fmt.Sprintf("%s@%.6g", w.Label, w.StartSeconds))
	}
	return strings.Join(words, " ")
}

// peaks returns sample 10 of each channel in the first window.
func (o *outcome) peaks(t *testing.T) (microvolts []float32) {
	t.Helper()
	first := o.windows(t)[0]
	d, err := shards.Open(t.Context(), o.lake, "d")
	testutil.OK(t, err)
	batch, err := d.Get(t.Context(), first.WindowID)
	testutil.OK(t, err)
	for channel := range slices.Chunk(batch.Signal, d.Layout().Samples) {
		microvolts = append(microvolts, channel[10])
	}
	return microvolts
}

// wantWarning wants one warning with all of the phrases, or without phrases none at all.
func (o *outcome) wantWarning(t *testing.T, phrases ...string) {
	t.Helper()
	all := strings.Join(o.warnings, "\n")
	lacks := func(phrase string) bool { return !strings.Contains(all, phrase) }
	if len(o.warnings) != min(len(phrases), 1) || slices.ContainsFunc(phrases, lacks) {
		t.Errorf("want a warning with %q, got:\n%s", phrases, all)
	}
}
