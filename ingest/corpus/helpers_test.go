package corpus

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// tree holds files by their paths.
type tree map[string]string

// edfFile returns an EDF file of 100 s.
func edfFile(patient string, annotations ...edf.Annotation) string {
	return generate(synth.Recording{Seconds: 100, Rate: 2, Channels: []string{"EEG C3-REF", "01"}, Patient: patient,
		Annotations: annotations})
}

var plain = edfFile("")

func generate(r synth.Recording) string {
	var file bytes.Buffer
	if err := synth.Write(&file, r); err != nil {
		panic(err)
	}
	return file.String()
}

func note(onset, duration float64, text string) edf.Annotation {
	return edf.Annotation{Onset: onset, Duration: duration, Text: text}
}

// write puts the tree in a new folder, and returns the path of top within that.
func (files tree) write(t testing.TB, top string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), top)
	for name, data := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(data), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// outcome is everything that ingest learns about a source.
type outcome struct {
	*Listing
	lines   []string // one for each recording
	details []*Details
	files   []*edf.Reader
	headers []*recording.Header // of the files in other formats
}

func tryRead(t testing.TB, location string, opts Options) (*outcome, error) {
	t.Helper()
	source, err := Open(t.Context(), location)
	if err != nil {
		return nil, err
	}
	listing, err := source.Scan(t.Context(), opts)
	if err != nil {
		return nil, err
	}
	// A cluster's workers get the recordings through JSON.
	o := &outcome{}
	plan, err := json.Marshal(listing)
	if err := errors.Join(err, json.Unmarshal(plan, &o.Listing)); err != nil {
		t.Fatal(err)
	}
	folder, _, _ := bucket.OpenSource(t.Context(), location)
	for _, rec := range o.Recordings {
		data, _ := folder.Get(t.Context(), rec.Path)
		file, _ := edf.NewReader(bytes.NewReader(data), int64(len(data)))
		var details *Details
		if extOf(rec.Path) == ".gdf" {
			reader := testutil.Must(format.Open(func(string) (recording.File, error) { return bytes.NewReader(data), nil }, rec.Path))
			details, err = source.DescribeRecording(t.Context(), rec, reader)
			o.headers = append(o.headers, reader.Header())
		} else if file == nil {
			err = errors.New("unreadable " + rec.Problem)
		} else {
			details, err = source.Describe(t.Context(), rec, file)
		}
		o.lines = append(o.lines, summarise(rec, details, err))
		o.details = append(o.details, details)
		o.files = append(o.files, file)
	}
	return o, nil
}

func read(t testing.TB, location string, opts Options) *outcome {
	t.Helper()
	o, err := tryRead(t, location, opts)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func summarise(rec Recording, d *Details, err error) string {
	if err != nil {
		return rec.ID + " fails: " + err.Error()
	}
	words := []string{rec.ID, rec.Subject, rec.Split, d.Label, d.Sex}
	if d.Age != nil {
		words = append(words, fmt.Sprint(*d.Age, "y"))
	}
	for _, e := range d.Events {
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%s:%.6g-%.6g@%s", e.Label, e.Start, e.End(), e.Channel), "@"))
	}
	if d.LabelsMissing {
		words = append(words, "unlabelled")
	}
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), " ")
}

func (o *outcome) requireLines(t testing.TB, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, o.lines); diff != "" {
		t.Errorf("recordings (-want +got):\n%s", diff)
	}
}

// requireWarnings wants as many warnings as phrases, and each phrase in one of them.
func (o *outcome) requireWarnings(t testing.TB, phrases ...string) {
	t.Helper()
	all := strings.Join(o.Warnings, "\n")
	if len(o.Warnings) != len(phrases) || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(all, p) }) {
		t.Errorf("want warnings with %q, got:\n%s", phrases, all)
	}
}

// requireError wants a phrase in the error of the scan, or of the first recording.
func requireError(t testing.TB, location string, opts Options, phrase string) {
	t.Helper()
	o, err := tryRead(t, location, opts)
	if err == nil && o.details[0] == nil {
		err = errors.New(o.lines[0])
	}
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got the error %v, want one with %q", err, phrase)
	}
}

func hasRepair(d *Details, kind string) bool {
	return slices.ContainsFunc(d.Repairs, func(r edf.Repair) bool { return r.Kind == kind })
}
