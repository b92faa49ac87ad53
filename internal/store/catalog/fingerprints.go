package catalog

import (
	"context"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/shards/window"
)

// Fingerprints says which signal each recording id stands for.
type Fingerprints map[string]string

// Signal is the columns of [File] that say whose a recording is, and tell it from others by its content.
type Signal struct {
	window.Identity
	OfficialSplit bool    `parquet:"official_split"`
	Outcome       Outcome `parquet:"outcome"`
	Fingerprint   string  `parquet:"fingerprint"`
	WindowsKept   int64   `parquet:"windows_kept"`
}

func (c *Catalog) signals(ctx context.Context) ([]Signal, error) {
	return parts[Signal](c.manifest.Files).readIf(ctx, c.folder(), func(s *Signal) bool { return s.WindowsKept > 0 })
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
	slices.SortFunc(signals, func(a, b Signal) int { return strings.Compare(a.RecordingID, b.RecordingID) })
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
