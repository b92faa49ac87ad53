package ingest_test

import (
	"math"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest"
)

func stepAt(seconds float64) func(float64) float64 {
	return func(at float64) float64 {
		if at < seconds {
			return 0
		}
		return 3000
	}
}

func TestNoFilterOrWindowCrossesAJoin(t *testing.T) {
	const at13 = "@0 @4 @8 @13 @17 @21 @25"
	restart := func(at float64) int {
		if at < 1 || 13 <= at && at < 14 {
			return inRange + 1<<16
		}
		return inRange
	}
	for name, c := range map[string]struct {
		sines
		want string
	}{
		"MNE": {sines{add: stepAt(13),
			events: []edf.Annotation{mark(13, 0, "BAD boundary"), mark(13, 0, "EDGE boundary")}}, at13},
		"EEGLAB": {sines{add: stepAt(13), events: []edf.Annotation{mark(12.9975, 250, "boundary")}}, at13},
		"BrainVision": {sines{add: stepAt(13), events: []edf.Annotation{mark(0, 0, "New Segment/"), mark(13, 0, "New Segment/")}},
			at13},
		"BioSemi": {sines{add: stepAt(13), status: restart}, at13},
		"inside a record": {sines{add: stepAt(13.2), events: []edf.Annotation{mark(13.2, 0, "boundary")}},
			"@0 @4 @8 @13.2 @17.2 @21.2 @25.2"},
		"padding": {sines{add: stepAt(31.25), events: []edf.Annotation{mark(31.25, 0.75, "BAD_ACQ_SKIP")}},
			"@0 @4 @8 @12 @16 @20 @24"},
	} {
		t.Run(name, func(t *testing.T) {
			o := trial{files: map[string]string{"a.edf": c.file(t)}, set: []string{"bandpass=[1, 40]"}}.run(t)
			if got := o.timeline(t); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			const edgeEffect = 170 // µV; MNE's filter gives 167 for a sine of 150
			for _, w := range o.windows(t) {
				if w.Quality.Amplitude > edgeEffect {
					t.Errorf("%s has %g µV", w.WindowID, w.Quality.Amplitude)
				}
			}
			left := o.SecondsRead - o.SecondsKept
			for _, seconds := range o.SecondsDropped {
				left -= seconds
			}
			if math.Abs(o.SecondsRead-32) > 1e-9 || math.Abs(left) > 1e-9 {
				t.Errorf("the seconds do not add up: %+v", o.Totals)
			}
			o.wantWarning(t)
		})
	}
}

func TestAWrongUnitStaysOutOfTheScaler(t *testing.T) {
	right := sines{}.file(t)
	wrong := sines{unit: "mV"}.file(t)
	zscore := []string{"scale.method=zscore"}
	o := trial{files: map[string]string{"a.edf": right, "b.edf": right, "d.edf": wrong}, set: zscore}.run(t)
	o.wantWarning(t, "d.edf", "106000 µV", "--unit mV=uV", "plausible_uv")
	if scale := o.Recipe.Scale.Fitted.Scale[0]; math.Abs(scale-106.1) > 0.1 {
		t.Errorf("the scale is %g µV", scale)
	}
	for _, w := range o.windows(t) {
		if w.Quality.OK == (w.RecordingID == "x/d.edf") {
			t.Errorf("%s has qc_ok %t", w.WindowID, w.Quality.OK)
		}
	}

	o.opts.Corpus.Unit = "mV=uV"
	wantCounts(t, o.again(t).Result, counts{OK: 1, Skipped: 2, Replaced: 1, Version: 2})
	o.wantWarning(t)

	most := trial{files: map[string]string{"a.edf": right, "b.edf": wrong, "d.edf": wrong}, set: zscore}.run(t)
	most.wantWarning(t, "b.edf", "d.edf")
	if scale := most.Recipe.Scale.Fitted.Scale[0]; math.Abs(scale/106066/math.Sqrt(2.0/3)-1) > 0.01 {
		t.Errorf("where most files are implausible, the scale is %g µV", scale)
	}
}

func TestDoubtfulSignals(t *testing.T) {
	hum := func(hz, microvolts float64) sines {
		return sines{add: func(at float64) float64 { return microvolts * math.Sin(2*math.Pi*hz*at) }}
	}
	offset := sines{add: func(float64) float64 { return 4200 }}
	artefact := sines{add: func(at float64) float64 { return 5000 * math.Exp(-(at-16)*(at-16)/4) * math.Sin(20*at) }}
	for name, c := range map[string]struct {
		sines
		recipe, set string
		warning     []string
	}{
		"volts as microvolts":  {sines: sines{unit: "nV"}, warning: []string{"0.106 µV", "--unit nV=uV"}},
		"a wider range":        {sines: sines{unit: "mV"}, set: "plausible_uv=[0,1e6]"},
		"an artefact":          {sines: artefact},
		"strong hum":           {sines: hum(50, 4000), set: "notch=50"},
		"missed hum":           {hum(60, 300), "labram", "", []string{"a.edf", "300 µV", "60 Hz", "50 Hz", "notch="}},
		"measured mains":       {hum(60, 300), "labram", "notch=auto", nil},
		"hum above the filter": {hum(60, 300), "labram", "bandpass=[1,40]", nil},
		"offset":               {offset, "bendr", "window.seconds=8", []string{"a.edf", "4200 µV", "bandpass"}},
		"offset of pairs":      {offset, "biot", "", []string{"4200 µV"}},
		"offset filtered":      {offset, "labram", "", nil},
	} {
		t.Run(name, func(t *testing.T) {
			o := trial{files: map[string]string{"a.edf": c.file(t)}, recipe: c.recipe, set: strings.Fields(c.set)}.run(t)
			o.wantWarning(t, c.warning...)
			inventory, err := ingest.Inspect(t.Context(), o.lake, "d")
			if err != nil || len(inventory.Doubts) != len(o.warnings) {
				t.Errorf("the dataset has %+v, %v", inventory, err)
			}
			o.again(t).wantWarning(t)
		})
	}
}

func TestRowsOfAnEarlierReadingStayUntilTheyAreReadAgain(t *testing.T) {
	joined := sines{events: []edf.Annotation{mark(13, 0, "boundary")}}
	o := trial{files: map[string]string{"plain.edf": sines{}.file(t), "joined.edf": joined.file(t)}}.run(t)
	ingest.RaiseReading(t)
	for range 2 {
		wantCounts(t, o.again(t).Result, counts{Skipped: 2, Version: 1})
		o.wantWarning(t, "1 recording was", "joined.edf", "--reread")
	}
	o.opts.Reread = true
	wantCounts(t, o.again(t).Result, counts{OK: 2, Replaced: 2, Version: 2})
	wantCounts(t, o.again(t).Result, counts{Skipped: 2, Version: 2})
	o.wantWarning(t)
}

func TestAShippedRecipeGoesOnWithTheStoredEdition(t *testing.T) {
	const firstEdition = "labels.map={seizure: seiz, fnsz: seiz, gnsz: seiz, spsz: seiz, cpsz: seiz, absz: seiz, " +
		"tnsz: seiz, cnsz: seiz, tcsz: seiz, atsz: seiz, mysz: seiz, nesz: seiz}"
	marked := sines{events: []edf.Annotation{mark(12, 8, "seizure")}}.file(t)
	o := trial{files: map[string]string{"a.edf": marked}, recipe: "seizure", set: []string{firstEdition, "rate=128"}}.run(t)
	writeFile(t, o.source, "b.edf", marked)
	o.opts.Set = []string{"rate=128"}
	wantCounts(t, o.again(t).Result, counts{OK: 1, Skipped: 1, Version: 2})
	o.wantWarning(t, "earlier edition")

	o.opts.Set = []string{"rate=128", "labels.map.spell=seiz"}
	if o.again(t).err == nil {
		t.Error("a recipe with a label of the user's own was taken for an edition")
	}
}
