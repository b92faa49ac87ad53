package demo

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
)

// A Tour says which of a dataset's windows the demo visits.
type Tour struct {
	Embedded    string // a filter, or "" for all windows
	Key         string // the window whose neighbours are shown
	Probed      string // a filter on the embedded windows, or ""
	Unprobeable error  // why the labels allow no probe, if they do not
}

const (
	maxEmbedded = 2000 // windows
	eyesOpen    = "eyes_open"
	eyesClosed  = "eyes_closed"
)

// NewTour embeds the first subjects' windows, and probes eyes open against closed if there are
// such labels, and else all labels.
func NewTour(ctx context.Context, d *shards.Dataset) (*Tour, error) {
	t := &Tour{Embedded: firstSubjects(d.Recordings())}
	var all, eyes []eval.Row
	var first string
	for w, err := range d.Scan(ctx, t.Embedded) {
		if err != nil {
			return nil, err
		}
		row := eval.Row{Key: w.WindowID, Subject: w.SubjectID, Label: w.Label}
		if first == "" {
			first = w.WindowID
		}
		if w.Label != "" {
			all = append(all, row)
		}
		if w.Label == eyesOpen || w.Label == eyesClosed {
			eyes = append(eyes, row)
		}
	}
	if first == "" {
		return nil, fmt.Errorf("%s has no windows; `eeglake inspect %[1]s` says what became of the files", d)
	}
	t.Key = first
	if probeable(eyes) == nil {
		t.Probed = fmt.Sprintf("label in [%q, %q]", eyesOpen, eyesClosed)
		t.Key = eyes[slices.IndexFunc(eyes, func(r eval.Row) bool { return r.Label == eyesClosed })].Key
	} else {
		t.Unprobeable = probeable(all)
	}
	return t, nil
}

func probeable(rows []eval.Row) error {
	task, err := eval.NewTask(rows)
	if err == nil {
		_, err = task.Folds(eval.FoldOptions{}, false)
	}
	return err
}

// firstSubjects returns a filter for as many subjects as have maxEmbedded windows, or "" for all.
func firstSubjects(recordings []shards.Recording) string {
	slices.SortStableFunc(recordings, func(a, b shards.Recording) int { return strings.Compare(a.SubjectID, b.SubjectID) })
	var windows int64
	for i, r := range recordings {
		if windows >= maxEmbedded && r.SubjectID != recordings[i-1].SubjectID {
			return fmt.Sprintf("subject_id < %q", r.SubjectID)
		}
		windows += r.Windows
	}
	return ""
}
