package report

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/browsertest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestMethodsSayWhatWasDone(t *testing.T) {
	for _, c := range []struct{ set, want []string }{
		{nil, []string{
			"We used 12 EEG recordings (6.4 min) of 6 subjects from clinic, sampled at 128 Hz.", "range 30–80",
			"We left out 1 further file (1 unreadable).", "16 bipolar channels (the longitudinal bipolar montage without the midline)",
			"In 2 recordings, missing channels (P4-O2 and T6-O2)", "!unknown",
			"a 1–20 Hz band-pass and a 50 Hz notch (zero-phase FIR, Hamming window) and then resampled to 64 Hz",
			"non-overlapping windows of 5 s",
			"the 2nd percentile and the 98th percentile became 0 and 1", "training subject", "This gave 72 windows", "!Nyquist",
			"!re-referenced",
		}},
		{[]string{"rate=128", "notch=70", "bandpass=null", "reference=average", "scale={method: zscore, scope: window}",
			"outliers={policy: clip, uv: 90}"}, []string{
			"In 12 recordings, a filter that reached the Nyquist frequency was omitted.",
			"unit variance, within each window and for each channel separately.",
			"clipped at ±90 µV", "!resampled", "!re-referenced", "!These statistics",
		}},
		{[]string{"montage=[C3, C4, Cz]", "reference=average", "window={seconds: 2, events: [rest], offset: 1}",
			"scale={method: fixed}", "resample.first=true"}, []string{
			"We used 6 EEG recordings", "6 without the recipe's events", "3 channels (C3, C4, Cz)", "common average",
			"(polyphase) and then filtered",
			"for each event (rest), starting 1 s after the event", "divided by 100 µV", "!missing channels",
		}},
		{[]string{"min_seconds=100", "scale={method: none}"}, []string{"The dataset has no windows.", "!We used"}},
	} {
		d := testutil.Must(readDataset(t.Context(), browsertest.Lake(t, c.set...), "eeg"))
		expect(t, d.methods(), c.want...)
	}
}

func TestFilesThatStandInForSubjectsPromiseNoCleanSplit(t *testing.T) {
	d := testutil.Must(readDataset(t.Context(), browsertest.Lake(t, "split={val: 0.3, test: 0.3}"), "eeg"))
	expect(t, d.methods()+d.splitsCard().Note, "No subject appears in more", "No subject is in two")
	d.recordings[0].SubjectID = d.recordings[0].RecordingID
	card := d.splitsCard()
	expect(t, d.methods()+card.Note+string(card.Figure), "was unknown for 1 recording", "may be in several splits", "!No subject")
}

func TestSpectraShowTheFilters(t *testing.T) {
	d := testutil.Must(readDataset(t.Context(), browsertest.Lake(t, "rate=128", "bandpass=[1, 30]"), "eeg"))
	d.sample = testutil.Must(d.readSample(t.Context(), func(_, _ int64) {}))
	d.profiles = testutil.Must(d.readProfiles(t.Context()))
	raw, filtered := d.spectra()
	gain := func(hz int) float64 { return filtered.Y[hz-1] / raw.Y[hz-1] }
	if passed, stopped := gain(20), gain(50); math.Abs(passed-1) > 0.2 || stopped > 1e-3 {
		t.Errorf("the filtered power is %g of the raw at 20 Hz, and %g at 50 Hz", passed, stopped)
	}
}

func TestEveryShippedRecipeGetsADataCard(t *testing.T) {
	lk := datasettest.Lake(t)
	for _, name := range recipe.Names() {
		r := testutil.Must(recipe.Load(name))
		layout := shardfile.Layout{Channels: r.Channels(), Rate: r.Rate, Samples: r.Samples(), DType: shardfile.DType(r.Dtype)}
		datasettest.Create(t, lk, name, datasettest.Options{Layout: layout, Recipe: jsonOf(t, r), Subjects: 1, Windows: 1,
			Labels: []string{"a"}})
		expect(t, body(t, lk, lake.Dataset, name), "Amplitudes after scaling", "This gave 1 window")
	}
}

func jsonOf(t testing.TB, r *recipe.Recipe) string { return string(testutil.Must(json.Marshal(r))) }

func plainRecipe(t testing.TB) string {
	return jsonOf(t, testutil.Must(recipe.Load(recipe.Default, "scale={method: none}")))
}

// The two windows are among 3,000, so only the index can lead to them.
func TestTheWorstWindowsAreThoseOfTheWholeDataset(t *testing.T) {
	const loudest, flat = "synthetic/s0007r0@123000", "synthetic/s0002r0@41000"
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{
		Recipe: plainRecipe(t), Windows: 300, GroupRows: 20,
		Edit: func(row *shardfile.Row, _ []float32) bool {
			q := &row.Quality
			q.Amplitude = 50
			q.OK = row.WindowID != flat
			q.Flat[0] = row.WindowID == flat
			if row.WindowID == loudest {
				q.Amplitude = 9000
			}
			return true
		},
	})
	expect(t, body(t, lk, lake.Dataset, "d"), "Worst by amplitude: "+loudest, "Peak 9,000 µV", "Flagged: "+flat,
		"a sample of 256 windows")
}

func TestADatasetWithoutWindowsSaysWhy(t *testing.T) {
	text := body(t, browsertest.Lake(t, "min_seconds=100", "scale={method: none}"), lake.Dataset, "eeg")
	expect(t, text, "too short", "rest.edf", "!Typical", "!"+t.Name()) // nor the folders of its files
}
