package labeltable_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/shards/window"
)

var (
	afternoon = time.Date(2021, time.June, 17, 14, 5, 0, 0, time.UTC)
	midnight  = time.Date(2021, time.June, 17, 23, 59, 48, 0, time.UTC)
)

// windows returns eight windows of 4 s for each recording.
func windows(start time.Time, recordings ...string) (targets []labeltable.Target) {
	for _, name := range recordings {
		for at := 0.0; at < 32; at += 4 {
			id := "study/" + name + "/rest.edf"
			targets = append(targets, labeltable.Target{
				Key: window.ID(id, at), Recording: id, Subject: "study/" + name, Start: at, Seconds: 4, RecordingStart: start,
			})
		}
	}
	return targets
}

// label returns a letter for each target, or a dot for no label.
func label(table string, targets []labeltable.Target) (string, error) {
	t, err := labeltable.Parse([]byte(table), labeltable.Options{})
	if err != nil {
		return "", err
	}
	labels, err := t.Label(targets)
	var letters strings.Builder
	for _, label := range labels {
		letters.WriteString((label + ".")[:1])
	}
	return letters.String(), err
}

func TestEveryWayToWriteAnInterval(t *testing.T) {
	for _, table := range []string{
		"start,end,label\n12,20,s",
		"sz_start,sz_end,label\n12,20,s",
		"szStart,szEnd,type\n12,20,s",
		"STARTTIME\tENDTIME\tEVENT\n12\t20\ts",
		"Seizure begin [s],Seizure stop [s],label\n12,20,s",
		"onset_ms,offset_ms,label\n12000,20000,s",
		"tmin;tmax;label\n12,0;20,0;s",
		"From (min),Length (s),Description\n0.2,8,s",
		"time,duration,stage\n12,8,s",
		"Beginn;Ende;label\n12 s;20 s;s",
		"start,start_sample,end,end_sample,label\n12,2400,20,4000,s",
		"File start time,File end time,Seizure start time,Seizure end time,label\n14.05.00,14.05.32,14.05.12,14.05.20,s",
		"Date, Time, Recording onset, Duration, Annotation, Linked channel\n17.06.21, 14.05.12, 12, 8, s,",
		"Date,Time,Duration,Annotation\n17.06.21,14:05:12,00:00:08,s",
		"# onset, duration, description\n12.0,8.0,s",
		"onset,duration,description\n2021-06-17 14:05:12.000,8,s",
		"onset,duration,description\n1970-01-01 00:00:12,8,s",
		"start,end,label\n2021-06-17T14:05:12Z,2021-06-17T14:05:20Z,s",
		"start,end,label\n6/17/2021 2:05:12 PM,6/17/2021 2:05:20 PM,s",
		"Start (hh:mm:ss),End (hh:mm:ss),label\n00:00:12.0,00:00:20.0,s",
		"start,end,label\n0:12,0:20,s",
		"start,end,label\n14:05:12,14:05:20,s",
		"start,end,label,channel\n12,17,s,F8\n14,20,s,T4",
	} {
		if got, err := label(table, windows(afternoon, "a")); got != "...ss..." {
			t.Errorf("%q gives %q, %v", table, got, err)
		}
	}
}

func TestClockTimesRoundMidnight(t *testing.T) {
	for table, want := range map[string]string{
		"start,end,label\n23.59.56,00.00.04,s":                 "..ss....",
		"start,end,label\n23:59:40,23:59:56,s":                 "ss......",
		"date,start,end,label\n17/06/2021,23:59:56,00:00:04,s": "..ss....",
		"clock start,clock end,label\n00:00:00,00:00:08,s":     "...ss...",
		"elapsed start,end,label\n00:00:00,00:00:08,s":         "ss......",
	} {
		if got, err := label(table, windows(midnight, "a")); got != want {
			t.Errorf("%q gives %q, %v", table, got, err)
		}
	}
}

func TestAnnotationsCountFromTheirOwnFilesStart(t *testing.T) {
	var file bytes.Buffer
	testutil.OK(t, synth.Write(&file, synth.Recording{Seconds: 1,
		Annotations: []edf.Annotation{{Onset: 8, Duration: 8, Text: "s@@F8"}}}))
	earlier := time.Date(2020, time.January, 1, 8, 59, 56, 0, time.UTC)
	for start, want := range map[time.Time]string{earlier: "...ss...", afternoon: "..ss....", {}: "..ss...."} {
		if got, err := label(file.String(), windows(start, "a")); got != want {
			t.Errorf("a recording from %v gives %q, %v", start, got, err)
		}
	}
}

func TestWhatARowIsAbout(t *testing.T) {
	for table, want := range map[string]string{
		"window_id,label\nstudy/a/rest.edf@4000,x\nb/rest.edf@0,y":                ".x......y.......",
		"recording_id,start_s,label\nstudy/a/rest.edf,4,x\nB/rest,0.0,y":          ".x......y.......",
		"Recording Id,Start S,Label\na/rest,4,x":                                  ".x..............",
		"file,label\na\\rest.edf,x":                                               "xxxxxxxx........",
		"participant_id,label,age_at_onset,disease_duration\nb,y,12,20":           "........yyyyyyyy",
		"file,label,recording_start,duration_of_disease\na/rest,x,14:05:00,3":     "xxxxxxxx........",
		"file,label,weight,height\na/rest,x,70,180":                               "xxxxxxxx........",
		"file,subject,start,end,label\n,a,,,x\na/rest,,0,8,y\n,b,4,8,z\n,b,,,n/a": "yyxxxxxx.z......",
	} {
		if got, err := label(table, windows(afternoon, "a", "b")); got != want {
			t.Errorf("%q gives %q, %v", table, got, err)
		}
	}
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	for table, want := range map[string]string{
		"start,end,label\n00:00:00,00:00:08,s":               "both as time since the recording's start and as time of day",
		"alku,loppu,label\n12,20,s":                          `"alku" and "loppu" look like times`,
		"file,a,b,label\nrest,12,20,s":                       `"a" and "b" look like times`,
		"start_sample,end_sample,label\n2400,4000,s":         "counts samples",
		"eeg_onset,clinical_onset,end,label\n1,2,3,s":        "could be the start",
		"sz_end,label\n20,s":                                 `needs a column "start"`,
		"start,end,label\nnoon,20,s":                         `line 2: start "noon" is not a number`,
		"start,end,label\n12,00:00:20,s":                     "alike",
		"start,end,label\n00:00:20,00:00:12,s":               "ends before it starts",
		"start,end,label\nNaN,NaN,s":                         "the start is NaN",
		"start,end,label\nn/a,n/a,s":                         "the start is n/a",
		"recording_id,start_s,label\nrest,,s":                "has no start_s",
		"start,duration,label\nn/a,8,s":                      "has no start",
		"start,label\n12,s":                                  "no labelled row matches",
		"window_id,label\nrest,s":                            "is no window's id",
		"subject,label\na,x\na,y":                            "labelled both",
		"subject,label\na,x\nb,X":                            "differ only in case",
		"subject,diagnosis\na,x":                             `rename one of ["diagnosis"]`,
		"recording_id,start_s,label\nstudy/a/rest.edf,5,s":   "no labelled row matches",
		"start,end,label\n2021-02-30 1:00,2021-03-01 1:00,s": "impossible date",
	} {
		if _, err := label(table, windows(midnight, "a")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", table, err, want)
		}
	}
}

func TestATimeOfDayThatComesTwiceIsRefused(t *testing.T) {
	twoDays := labeltable.Timeline{Start: afternoon, Seconds: 48 * 3600}
	_, err := labeltable.Place([]labeltable.Written{{Start: "3:00:00 PM"}}, twoDays)
	testutil.ErrorContains(t, err, "several days")
	got, err := labeltable.Place([]labeltable.Written{{Date: "2021-06-18", Start: "3:00:00 PM"}}, twoDays)
	if fmt.Sprint(got) != "[{89700 89700}]" {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("file,Date,sz_start,end,label\na/rest,17.06.21,14.05.12,2:05:20 PM,s")
	f.Add("window_id,label\nstudy/a/rest.edf@4000,x")
	f.Add("time (ms);duration;type\n1,5;1h2m;x")
	f.Fuzz(func(t *testing.T, table string) {
		targets := windows(afternoon, "a")
		if got, err := label(table, targets); err == nil && len(got) != len(targets) {
			t.Errorf("%d labels for %d windows", len(got), len(targets))
		}
	})
}
