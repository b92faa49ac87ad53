package ingest_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

const (
	seizureAt12 = "bbbssbbb"
	unlabelled  = "........"
)

func TestLabelFiles(t *testing.T) {
	day := sines{}.file(t)
	night := sines{start: time.Date(2021, time.June, 17, 23, 59, 48, 0, time.UTC)}.file(t)
	scoring := sines{labels: []string{}, events: []edf.Annotation{mark(12, 8, "seiz")}}.file(t)
	for name, c := range map[string]struct {
		file, labels, want string
		warning            []string
	}{
		"other headings": {file: day, labels: "sz_start,sz_end,label\n12,20,seiz", want: seizureAt12},
		"long headings":  {file: day, labels: "Seizure begin [s],Seizure stop [s],label\n12,20,seiz", want: seizureAt12},
		"Polyman": {
			file: day, want: seizureAt12,
			labels: "Date, Time, Recording onset, Duration, Annotation, Linked channel\n17.06.21, 14.05.12, 12, 8, seiz,\n",
		},
		"clock":        {file: night, labels: "start,end,label\n23.59.56,00.00.04,seiz", want: "bbssbbbb"},
		"elapsed":      {file: day, labels: "start,end,label\n00:00:12.0,00:00:20.0,seiz", want: seizureAt12},
		"EDF+":         {file: day, labels: scoring, want: seizureAt12},
		"no events":    {file: day, labels: "file,label\na.edf,", want: "bbbbbbbb"},
		"window ids":   {file: day, labels: "window_id,label\nx/a.edf@12000,seiz\nx/a.edf@16000,seiz", want: seizureAt12},
		"window start": {file: day, labels: "recording_id,start_s,label\nx/a.edf,12,seiz\nx/a.edf,16.0,seiz", want: seizureAt12},
		"no such window": {
			file: day, labels: "recording_id,start_s,label\na,12,seiz\na,17,seiz", want: "bbbsbbbb", warning: []string{"at 17 s"},
		},
		"moments": {file: day, labels: "start,label\n12,seiz", want: unlabelled, warning: []string{"label no sliding window"}},
		"samples": {
			file: day, labels: "start,end,label\n2400,4000,seiz", want: unlabelled,
			warning: []string{"all of the recording's events", "labels.csv", "outside its 32 s"},
		},
		"some outside": {file: day, labels: "start,end,label\n12,20,seiz\n90,99,seiz", want: seizureAt12,
			warning: []string{"1 of the"}},
	} {
		t.Run(name, func(t *testing.T) {
			o := trial{files: map[string]string{"a.edf": c.file}, recipe: "seizure", labels: c.labels}.run(t)
			if got := o.labels(t); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			o.wantWarning(t, c.warning...)
			wantCounts(t, o.again(t).Result, counts{Skipped: 1, Version: 1})
		})
	}
	either := trial{files: map[string]string{"a.edf": night}, labels: "start,end,label\n00:00:00,00:00:08,seiz"}.run(t)
	testutil.ErrorContains(t, either.err, "labels.csv", "fit the recording both")
}

func TestAnEditedClockTimeReplacesTheLabels(t *testing.T) {
	o := trial{files: map[string]string{"a.edf": sines{}.file(t)}, labels: "start,end,label\n14:05:12,14:05:20,s"}.run(t)
	writeFile(t, "", o.opts.Corpus.Labels, "start,end,label\n14:05:04,14:05:08,s")
	if got := o.again(t).labels(t); got != ".s......" {
		t.Errorf("got %s", got)
	}
}

func TestALabelFileBesideEachRecording(t *testing.T) {
	scoring := sines{labels: []string{}, start: daytime.Add(4 * time.Second), events: []edf.Annotation{mark(8, 8, "seiz")}}
	o := trial{
		files:  map[string]string{"a.edf": sines{}.file(t), "a_scoring.edf": scoring.file(t), "b.edf": sines{}.file(t)},
		recipe: "seizure", edit: func(opts *ingest.Options) { opts.Corpus.Labels = "{name}_scoring.edf" },
	}.run(t)
	if got := o.labels(t); got != seizureAt12+unlabelled || o.FilesFailed > 0 {
		t.Errorf("got %s, and the problems %v", got, o.Problems)
	}
	o.wantWarning(t, "b.edf", "without labels")
}

func TestAWindowIDNamesTheWindowAndNotItsEvent(t *testing.T) {
	o := trial{
		files: map[string]string{"a.edf": sines{}.file(t)}, labels: "window_id,label\nx/a.edf@9000,cue",
		set: []string{"window={seconds: 2, offset: -1, events: [cue]}"},
	}.run(t)
	if got := o.timeline(t); got != "cue@9" {
		t.Errorf("got %s", got)
	}
}

func TestTheDefaultLabelNeedsEvidence(t *testing.T) {
	for name, c := range map[string]struct {
		events  []edf.Annotation
		want    string
		warning []string
	}{
		"no annotations": {nil, unlabelled, []string{"a.edf", "labels.default"}},
		"only a join":    {[]edf.Annotation{mark(16, 0, "boundary")}, unlabelled, []string{"no annotations"}},
		"only moments": {
			[]edf.Annotation{mark(12, 0, "Seizure onset"), mark(20, 0, "Seizure end")}, unlabelled, []string{"label no sliding window"},
		},
		"a seizure as a moment": {[]edf.Annotation{mark(0, 4, "talks"), mark(12, 0, "seizure")}, "t.......", []string{"are moments"}},
		"an interval":           {[]edf.Annotation{mark(2, 0, "lights"), mark(12, 8, "Seizure")}, seizureAt12, nil},
	} {
		t.Run(name, func(t *testing.T) {
			o := trial{files: map[string]string{"a.edf": sines{events: c.events}.file(t)}, recipe: "seizure"}.run(t)
			if got := o.labels(t); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			o.wantWarning(t, c.warning...)
		})
	}
}

func TestBIDSEvents(t *testing.T) {
	const stem = "sub-07/eeg/sub-07_task-sz_"
	recording := sines{}.file(t)
	for name, c := range map[string]struct {
		events, column, want string
		warning              []string
	}{
		"SzCORE":       {events: "onset\tduration\teventType\n4\t4\tsz\n12\t8\tsz_foc_ia_m_clonic\n", want: "bsbssbbb"},
		"no file":      {want: unlabelled, warning: []string{"no annotations"}},
		"empty":        {events: "\n", want: unlabelled, warning: []string{"events.tsv is empty"}},
		"only header":  {events: "onset\tduration\n", want: unlabelled, warning: []string{"is empty", `"duration"`}},
		"other column": {events: "onset\tduration\ttype\n12\t8\tsz\n", want: unlabelled, warning: []string{`"type"`, "--label-column"}},
		"named column": {events: "onset\tduration\tvalue\tstage_hum\n12\t8\t1\tsz\n", column: "stage_hum", want: seizureAt12},
		"NaN": {
			events: "onset\tduration\tvalue\nNaN\t4\tsz\n12\t8\tsz\n", want: seizureAt12, warning: []string{"1 row without an onset",
				"line 2"},
		},
		"reversed": {events: "onset\tduration\tvalue\n8\t-4\tsz\n12\t8\tsz\n", want: seizureAt12,
			warning: []string{"1 event was dropped"}},
		"join": {events: "onset\tduration\ttrial_type\n4\t4\tsz\n14\t900\tboundary\n", want: "bsbbbbb"},
	} {
		t.Run(name, func(t *testing.T) {
			files := map[string]string{stem + "eeg.edf": recording}
			if c.events != "" {
				files[stem+"events.tsv"] = c.events
			}
			o := trial{files: files, recipe: "seizure", edit: func(opts *ingest.Options) { opts.Corpus.LabelColumn = c.column }}.run(t)
			if got := o.labels(t); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			o.wantWarning(t, c.warning...)
		})
	}
}

func TestOtherModalitiesOfBIDSAreSkipped(t *testing.T) {
	files := map[string]string{}
	for _, suffix := range []string{"eeg", "ecg", "emg", "mov"} {
		files[fmt.Sprintf("sub-1/%s/sub-1_task-a_%[1]s.edf", suffix)] = sines{seconds: 4}.file(t)
	}
	o := trial{files: files}.run(t)
	if o.FilesOK != 1 || o.Skipped[ingest.NotEEG] != 3 {
		t.Errorf("got %+v", o.Totals)
	}
	o.wantWarning(t, "3 files", "not EEG")
	wantCounts(t, o.again(t).Result, counts{Skipped: 4, Version: 1})
}

func TestOneReversedIntervalCostsNoTempleRecording(t *testing.T) {
	const stem = "tusz/train/aaaaaajy_s002_t000"
	o := trial{recipe: "seizure", files: map[string]string{
		stem + ".edf": sines{}.file(t),
		stem + ".csv": "channel,start_time,stop_time,label,confidence\nFP1-F7,12,20,fnsz,1\nFP1-F7,24.9454,24.9,bckg,1\n",
	}}.run(t)
	if got := o.labels(t); got != seizureAt12 || o.Repairs["events_reversed"] != 1 {
		t.Errorf("got %s, and the repairs %v", got, o.Repairs)
	}
}

func TestSleepKnowsTheAASMStages(t *testing.T) {
	night := sines{labels: []string{"Fpz-Cz", "Pz-Oz"}, seconds: 150}
	for i, stage := range []string{"W", "N1", "N2", "N3", "R"} {
		night.events = append(night.events, mark(30*float64(i), 30, "Sleep stage "+stage))
	}
	o := trial{files: map[string]string{"a.edf": night.file(t)}, recipe: "sleep", set: []string{"crop.margin=0"}}.run(t)
	if got := o.timeline(t); got != "N1@30 N2@60 N3@90 REM@120" {
		t.Errorf("got %s", got)
	}
}

func TestAnAnnotationsChannelIsNoPartOfItsLabel(t *testing.T) {
	linked := sines{events: []edf.Annotation{mark(12, 8, "seizure@@F8"), mark(12, 8, "seizure@@T4")}}
	o := trial{files: map[string]string{"a.edf": linked.file(t)}, recipe: "seizure"}.run(t)
	s, err := inner.Of(o.lake).Snapshot(t.Context(), lake.Dataset, "d")
	testutil.OK(t, err)
	c, err := catalog.Open(t.Context(), s)
	testutil.OK(t, err)
	events, err := c.Events(t.Context())
	if o.labels(t) != seizureAt12 || fmt.Sprint(events) != "[{x/a.edf 12 8 seizure F8} {x/a.edf 12 8 seizure T4}]" {
		t.Errorf("got %s, and the events %v, %v", o.labels(t), events, err)
	}
}

// inRange is a flag of BioSemi's amplifiers, and no trigger.
const inRange = 1 << 20

func TestTriggersAreEvents(t *testing.T) {
	status := func(at float64) int {
		for start, code := range map[float64]int{0: 12, 3: 12, 9.5: 40000, 21: 12} {
			if start <= at && at < start+0.03 {
				return inRange + code
			}
		}
		return inRange
	}
	o := trial{
		files: map[string]string{"a.bdf": sines{status: status}.file(t)}, set: []string{`window={seconds: 1, events: ["12", "40000"]}`},
	}.run(t)
	if got := o.timeline(t); got != "12@3 40000@9.5 12@21" {
		t.Errorf("got %s", got)
	}
}
