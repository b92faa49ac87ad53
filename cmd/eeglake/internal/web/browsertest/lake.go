package browsertest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

// Texts that would run, or break a URL or a filter, if a page took them for anything but text.
const (
	HostileLabel   = `</title></svg><script>alert("label")</script>`
	HostileFile    = `"><script>alert('file')<\script> é&t=1#50%.edf`
	HostileFailure = `<img src=x onerror=alert(1)>.edf`
)

// Lake returns one with the dataset "eeg" and, if that has windows, their band power as the view "power".
//
// Each of the subjects clinic/s1 to s6 is 20 + 10 × their number years old, and has two recordings
// of 32 s: rest.edf, labelled "rest", and [HostileFile], with strong alpha and [HostileLabel]. Subject 6
// lacks O2, and the file [HostileFailure] is no EDF. The windows are 5 s of the montage banana16
// at 64 Hz; set overrides that recipe.
func Lake(t *testing.T, set ...string) *lake.Lake {
	t.Helper()
	files := map[string]synth.Recording{}
	for subject := 1; subject <= 6; subject++ {
		r := synth.Recording{Seconds: 32, Rate: 128, Hum: 10, MainsHz: 50, Patient: fmt.Sprintf("X F X X Age:%d", 20+10*subject)}
		if subject == 6 {
			r.Channels = slices.DeleteFunc(slices.Clone(synth.TenTwenty), func(name string) bool { return name == "O2" })
		}
		r.Seed = uint64(subject)
		r.Alpha = 3
		r.Annotations = []edf.Annotation{{Duration: 32, Text: "rest"}}
		files[fmt.Sprintf("s%d/rest.edf", subject)] = r
		r.Seed = uint64(100 + subject)
		r.Alpha = 40
		r.Annotations = []edf.Annotation{{Duration: 32, Text: HostileLabel}}
		files[fmt.Sprintf("s%d/%s", subject, HostileFile)] = r
	}
	source := filepath.Join(t.TempDir(), "clinic")
	lk := datasettest.Lake(t)
	err := synth.Tree(source, files)
	if err == nil {
		err = os.WriteFile(filepath.Join(source, "s1", HostileFailure), []byte(HostileLabel), 0o644)
	}
	var ingested *ingest.Result
	if err == nil {
		ingested, err = ingest.Run(t.Context(), lk, source, "eeg", ingest.Options{
			Corpus: corpus.Options{SubjectPattern: "{subject}/*.edf"},
			Set:    append([]string{"montage=banana16", "rate=64", "bandpass=[1, 20]", "notch=50"}, set...),
		})
	}
	if err == nil && ingested.Windows > 0 {
		_, err = bandpower.Compute(t.Context(), lk, "eeg", "power", bandpower.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return lk
}

// ExpectInert fails if any hostile text has become an element of the page.
func (tab *Tab) ExpectInert() {
	tab.t.Helper()
	const active = `[...document.querySelectorAll("script:not([src]), [onerror]")].map(e => e.outerHTML)`
	if found := Eval[[]string](tab, active); len(found) > 0 {
		tab.t.Errorf("text became markup: %q", found)
	}
}
