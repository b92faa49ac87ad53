package corpus

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const eegmmidbName = "eegmmidb"

// eegmmidb is PhysioNet's EEG Motor Movement/Imagery Dataset: S001/S001R04.edf.
var eegmmidb = reader{names: []string{eegmmidbName}, claim: claimEEGMMIDB, describe: describeEEGMMIDB}

var eegmmidbStem = regexp.MustCompile(`^(S(?:0\d\d|10\d))R(0[1-9]|1[0-4])$`)

func claimEEGMMIDB(_ *scan, files []*candidate, _ string) error {
	for _, c := range files {
		if match := eegmmidbStem.FindStringSubmatch(strings.ToUpper(c.stem)); match != nil {
			c.take(eegmmidbName, match[0], eegmmidbName+"/"+match[1])
			c.Known.Mains = 60
		}
	}
	return nil
}

// eegmmidbLabels returns the meaning of the annotations in a run. After two baselines, four tasks
// come round three times.
func eegmmidbLabels(run int) map[string]string {
	switch run {
	case 1:
		return map[string]string{"T0": "eyes_open"}
	case 2:
		return map[string]string{"T0": "eyes_closed"}
	}
	return []map[string]string{
		{"T0": "rest", "T1": "left_fist", "T2": "right_fist"},
		{"T0": "rest", "T1": "imagined_left_fist", "T2": "imagined_right_fist"},
		{"T0": "rest", "T1": "both_fists", "T2": "both_feet"},
		{"T0": "rest", "T1": "imagined_both_fists", "T2": "imagined_both_feet"},
	}[(run+1)%4]
}

func describeEEGMMIDB(d *description) error {
	run, _ := strconv.Atoi(d.rec.ID[strings.LastIndex(d.rec.ID, "R")+1:])
	labels := eegmmidbLabels(run)
	if len(d.annotations) == 0 || slices.ContainsFunc(d.annotations, func(a Event) bool { return labels[a.Label] == "" }) {
		d.distrustName()
		return nil
	}
	for _, a := range d.annotations {
		d.Events = append(d.Events, Event{Start: a.Start, Duration: a.Duration, Label: labels[a.Label]})
	}
	if run <= 2 {
		d.Label = labels["T0"]
	}
	return nil
}
