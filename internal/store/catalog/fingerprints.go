package catalog

import (
	"context"
	"slices"
	"strings"
)

// Fingerprints says which signal each recording id stands for.
type Fingerprints map[string]string

// signal is the columns of File that tell recordings apart by content.
type signal struct {
	RecordingID string `parquet:"recording_id"`
	SubjectID   string `parquet:"subject_id"`
	Fingerprint string `parquet:"fingerprint"`
	WindowsKept int64  `parquet:"windows_kept"`
}

func (c *Catalog) signals(ctx context.Context) ([]signal, error) {
	return parts[signal](c.manifest.Files).readIf(ctx, c.folder(), func(s *signal) bool { return s.WindowsKept > 0 })
}

// Fingerprints returns those of the recordings that have windows.
func (c *Catalog) Fingerprints(ctx context.Context) (Fingerprints, error) {
	signals, err := c.signals(ctx)
	fingerprints := make(Fingerprints, len(signals))
	for _, s := range signals {
		fingerprints[s.RecordingID] = s.Fingerprint
	}
	return fingerprints, err
}

// Clashes returns, in order, the ids that stand for different signals in f and other.
func (f Fingerprints) Clashes(other Fingerprints) []string {
	var ids []string
	for id, fingerprint := range f {
		if theirs, shared := other[id]; shared && theirs != fingerprint {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Twins are recordings that have the same samples under different ids.
type Twins struct {
	Recordings []string // in order
	Subjects   []string // one for each recording
}

// Twins returns the groups of recordings with windows that have one fingerprint, in order.
func (c *Catalog) Twins(ctx context.Context) ([]Twins, error) {
	signals, err := c.signals(ctx)
	slices.SortFunc(signals, func(a, b signal) int { return strings.Compare(a.RecordingID, b.RecordingID) })
	var groups []Twins
	places := map[string]int{}
	for _, s := range signals {
		if _, seen := places[s.Fingerprint]; !seen || s.Fingerprint == "" {
			places[s.Fingerprint] = len(groups)
			groups = append(groups, Twins{})
		}
		group := &groups[places[s.Fingerprint]]
		group.Recordings = append(group.Recordings, s.RecordingID)
		group.Subjects = append(group.Subjects, s.SubjectID)
	}
	return slices.DeleteFunc(groups, func(t Twins) bool { return len(t.Recordings) < 2 }), err
}
