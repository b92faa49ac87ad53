package upkeep

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
)

// Leaks is what two sets of windows have in common.
type Leaks struct {
	A string `json:"a"`
	B string `json:"b"`
	// Subjects have windows on both sides.
	Subjects []SharedSubject `json:"shared_subjects"`
	// Recordings have the same samples, whatever their names and headers.
	Recordings []IdenticalRecordings `json:"identical_recordings"`
}

// SharedSubject is a person, with the splits that they have on each side.
type SharedSubject struct {
	SubjectID string   `json:"subject_id"`
	SplitsA   []string `json:"splits_a"`
	SplitsB   []string `json:"splits_b"`
}

// IdenticalRecordings are the ids under which each side has one set of samples.
type IdenticalRecordings struct {
	A []string `json:"a"`
	B []string `json:"b"`
}

// Found reports whether there is any leak.
func (l *Leaks) Found() bool { return len(l.Subjects)+len(l.Recordings) > 0 }

// Audit compares two datasets, each NAME or NAME@VERSION; if b is empty, the splits of a. It reads
// only their catalogs, and their recipes may differ.
func Audit(ctx context.Context, lk *lake.Lake, a, b string) (*Leaks, error) {
	if b == "" {
		return auditSplits(ctx, lk, a)
	}
	nameA, filesA, err := filesWithWindows(ctx, lk, a)
	if err != nil {
		return nil, err
	}
	nameB, filesB, err := filesWithWindows(ctx, lk, b)
	if err != nil {
		return nil, err
	}
	leaks := &Leaks{A: nameA, B: nameB, Subjects: []SharedSubject{}, Recordings: []IdenticalRecordings{}}
	leaks.compare(filesA, filesB)
	return leaks, nil
}

// auditSplits compares each split of one dataset, as side A, with the later ones, and each
// subject's recordings with the others'.
func auditSplits(ctx context.Context, lk *lake.Lake, dataset string) (*Leaks, error) {
	name, files, err := filesWithWindows(ctx, lk, dataset)
	if err != nil {
		return nil, err
	}
	leaks := &Leaks{A: name, B: name, Subjects: []SharedSubject{}, Recordings: []IdenticalRecordings{}}
	twins := twinsWithinSplits(files)
	for _, split := range []string{"train", "val"} {
		inSplit := func(f catalog.File) bool { return f.Split == split }
		side := slices.DeleteFunc(slices.Clone(files), func(f catalog.File) bool { return !inSplit(f) })
		files = slices.DeleteFunc(files, inSplit)
		leaks.compare(side, files)
	}
	leaks.Recordings = append(leaks.Recordings, twins...)
	return leaks, nil
}

// twinsWithinSplits finds the recordings that several subjects of one split have, whom folds would
// put on two sides. Side A is the first subject's.
func twinsWithinSplits(files []catalog.File) []IdenticalRecordings {
	type signal struct{ split, fingerprint string }
	groups := map[signal][]*catalog.File{}
	for i := range files {
		if f := &files[i]; f.Fingerprint != "" {
			groups[signal{f.Split, f.Fingerprint}] = append(groups[signal{f.Split, f.Fingerprint}], f)
		}
	}
	var found []IdenticalRecordings
	for _, group := range groups {
		var twins IdenticalRecordings
		for _, f := range group {
			if f.SubjectID == group[0].SubjectID {
				twins.A = append(twins.A, f.RecordingID)
			} else {
				twins.B = append(twins.B, f.RecordingID)
			}
		}
		if len(twins.B) > 0 {
			found = append(found, twins)
		}
	}
	slices.SortFunc(found, func(x, y IdenticalRecordings) int { return cmp.Compare(x.A[0], y.A[0]) })
	return found
}

func filesWithWindows(ctx context.Context, lk *lake.Lake, dataset string) (version string, files []catalog.File, err error) {
	s, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, dataset)
	if err != nil {
		return "", nil, err
	}
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return "", nil, err
	}
	files, err = c.Files(ctx)
	return s.String(), slices.DeleteFunc(files, func(f catalog.File) bool { return f.WindowsKept == 0 }), err
}

func (l *Leaks) compare(a, b []catalog.File) {
	splits := func(f *catalog.File) (key, value string) { return f.SubjectID, f.Split }
	splitsA := groupFiles(a, splits)
	splitsB := groupFiles(b, splits)
	for _, subject := range slices.Sorted(maps.Keys(splitsA)) {
		if splitsB[subject] != nil {
			l.Subjects = append(l.Subjects, SharedSubject{subject, splitsA[subject], splitsB[subject]})
		}
	}
	ids := func(f *catalog.File) (key, value string) { return f.Fingerprint, f.RecordingID }
	idsB := groupFiles(b, ids)
	for fingerprint, idsA := range groupFiles(a, ids) {
		if idsB[fingerprint] != nil {
			l.Recordings = append(l.Recordings, IdenticalRecordings{idsA, idsB[fingerprint]})
		}
	}
	slices.SortFunc(l.Recordings, func(x, y IdenticalRecordings) int { return cmp.Compare(x.A[0], y.A[0]) })
}

// groupFiles collects the distinct values of each key that is not empty.
func groupFiles(files []catalog.File, pick func(*catalog.File) (key, value string)) map[string][]string {
	groups := map[string][]string{}
	for i := range files {
		if key, value := pick(&files[i]); key != "" && !slices.Contains(groups[key], value) {
			groups[key] = append(groups[key], value)
		}
	}
	return groups
}
