package explorer

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/featurestore/spectra"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards/window"
)

// writePredictions gives all six windows of a recording the first of a classifier's two classes.
func writePredictions(t *testing.T, lk *lake.Lake, view, recording, class, otherClass string) {
	t.Helper()
	var keys, predicted []string
	var confidences []float64
	var probabilities []float32
	for i := range 6 {
		confidence := 0.5 + float64(i)/10
		keys = append(keys, window.ID(recording, float64(5*i)))
		predicted = append(predicted, class)
		confidences = append(confidences, confidence)
		probabilities = append(probabilities, float32(confidence), float32(1-confidence))
	}
	rows := frame.Frame{
		frame.NewStrings("window_id", keys), frame.NewStrings("predicted", predicted),
		frame.NewFloats("confidence", confidences), frame.NewVectors("probabilities", 2, probabilities),
	}
	classes := fmt.Sprintf("[%q, %q]", class, otherClass)
	made := featurestore.Provenance{Method: "predict", Details: map[string]string{"classes": classes}}
	testutil.Must(featurestore.Write(t.Context(), lk, view, rows, featurestore.WriteOptions{Provenance: made}))
}

// expectTexts fails unless a page has each text, and lacks each that starts with "!".
func expectTexts(t *testing.T, explorer http.Handler, path string, texts ...string) {
	t.Helper()
	page := expectPage(t, explorer, path, http.StatusOK)
	for _, text := range texts {
		if text, unwanted := strings.CutPrefix(text, "!"); strings.Contains(page, text) == unwanted {
			t.Errorf("%s has %q: %t", path, text, unwanted)
		}
	}
}

func TestPredictionsAreShownAsSuch(t *testing.T) {
	lk := browsertest.Lake(t)
	writePredictions(t, lk, "spikes", "clinic/s1/rest.edf", "other", "spike")
	writePredictions(t, lk, "stages", "clinic/s2/rest.edf", "wake", "sleep")
	e := New(lk, Options{})
	const first, second = "/datasets/eeg/read?recording=clinic/s1/rest.edf", "/datasets/eeg/read?recording=clinic/s2/rest.edf"

	// Each recording gets predictions that cover it, and "other" is no event.
	expectTexts(t, e, first, `value="spikes/predicted" selected`, `value="spike" selected`, "0 events")
	expectTexts(t, e, second, `value="stages/predicted" selected`, `value="wake" selected`, "1 event ")
	expectTexts(t, e, first+"&scores=stages/predicted", "no row of this recording", "!0 events")
	// The event of one view does not carry over to the next that the menu chooses.
	expectTexts(t, e, second+"&scores=stages/predicted&of=spikes/predicted&event=spike", `value="wake" selected`, "!of=")

	expectTexts(t, e, "/views/spikes/report", "Rows by predicted class", "By prediction", "!collapse", "!Probe")
	expectTexts(t, e, "/views/spikes?key=s1/rest.edf@0",
		"coloured by prediction", "/datasets/eeg@1/similar?", "!/views/spikes/similar")
	expectTexts(t, e, "/", "eeg@1, by bandpower")
}

func TestSlipsInKeysAndFiltersAreHelpedWith(t *testing.T) {
	e := New(browsertest.Lake(t), Options{})
	page := expectPage(t, e, "/views/power/similar?key=s1/rest.edf@0", http.StatusOK)
	if n := strings.Count(page, "s1/rest.edf@0</h3>"); n != 1 {
		t.Errorf("a key without its corpus has %d cards, want only the query's", n)
	}
	expectTexts(t, e, `/datasets/eeg/windows?where=label=="Rest"`, `did you mean "rest"`)
}

func TestBandPowerIsSearchedOnlyForLackOfBetter(t *testing.T) {
	lk := browsertest.Lake(t)
	testutil.Must(spectra.Compute(t.Context(), lk, "eeg", "spectra", spectra.Options{}))
	testutil.Must(bandpower.Compute(t.Context(), lk, "eeg", "newest", bandpower.Options{}))
	e := New(lk, Options{})
	expectTexts(t, e, "/views/spectra/similar?dataset=eeg&key=clinic/s1/rest.edf@0", `id="choice0" href="/views/spectra/`)
}
