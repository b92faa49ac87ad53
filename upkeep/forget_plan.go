package upkeep

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// Forgetting is what [Forget] removes, and what it leaves to its caller.
type Forgetting struct {
	Subjects []string `json:"subjects"`
	Tables   []Trace  `json:"tables"`
	// Runs were trained on them, and ValidatedRuns only validated. Their weights stay as they are.
	Runs          []string `json:"runs"`
	ValidatedRuns []string `json:"validated_runs"`
	// OtherIDs are the subjects that have a recording with the same samples as one of theirs.
	OtherIDs []string `json:"other_ids"`

	who   subjectSet
	found bool // one of them is in a catalog, a plan, a view's rows or a run
}

// Trace is what one dataset or view holds of them.
type Trace struct {
	Kind     lake.Kind `json:"kind"`
	Name     string    `json:"name"`
	Rows     int64     `json:"rows"`             // in the newest version
	Versions []int64   `json:"retired_versions"` // which cannot be read afterwards
	Plan     bool      `json:"drops_plan"`       // an unfinished cluster ingest lists them
}

func planForget(ctx context.Context, lk *lake.Lake, subjects []string, evenIfAbsent bool) (*Forgetting, error) {
	var canonical []string
	for _, subject := range subjects {
		canonical = append(canonical, corpus.CanonicalSubject(subject))
	}
	f, err := searchLake(ctx, lk, distinct(canonical))
	if err == nil {
		err = f.findOtherIDs(ctx, lk)
	}
	if err != nil || evenIfAbsent {
		return f, err
	}
	forgotten, err := lk.Forgotten(ctx)
	if err != nil {
		return nil, err
	}
	for _, subject := range f.Subjects {
		if !forgotten(subject) && !slices.Contains(f.who.catalogued, subject) {
			if err := f.checkPresent(ctx, lk, subject); err != nil {
				return nil, err
			}
		}
	}
	return f, nil
}

func searchLake(ctx context.Context, lk *lake.Lake, subjects []string) (*Forgetting, error) {
	f := &Forgetting{Subjects: subjects, Tables: []Trace{}, Runs: []string{}, ValidatedRuns: []string{}}
	f.who = subjectSet{subjects: subjects, samples: map[string]string{}}
	// Datasets come first, because they tell the recordings that views may be keyed by.
	refs, err := everything(ctx, lk.Folders, lake.Dataset, lake.View, lake.Run)
	if err != nil {
		return nil, err
	}
	for _, ref := range refs {
		search := f.searchTable
		if ref.Kind == lake.Run {
			search = f.searchRun
		}
		if err := search(ctx, lk, ref); err != nil {
			return nil, fmt.Errorf("cannot search %s: %w", ref.Path(), err)
		}
	}
	return f, nil
}

func (f *Forgetting) searchTable(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	inv, err := takeInventory(ctx, lk, ref)
	if err != nil {
		return err
	}
	versions, err := inv.trace(ctx, f.who)
	if err != nil {
		return err
	}
	t := Trace{Kind: ref.Kind, Name: ref.Name, Versions: inv.mentioning(versions)}
	for _, p := range versions {
		t.Rows = p.rows
		f.found = f.found || p.rows > 0
		f.who.learn(p.files)
	}
	if t.Plan, err = sidefile.PlanNames(ctx, inv.table.Bucket(), f.Subjects); err != nil {
		return err
	}
	if len(t.Versions) > 0 || t.Plan {
		f.Tables = append(f.Tables, t)
		f.found = f.found || ref.Kind == lake.Dataset
	}
	return nil
}

// findOtherIDs only reports: identical samples may also be a dead amplifier's.
func (f *Forgetting) findOtherIDs(ctx context.Context, lk *lake.Lake) error {
	names, err := lk.Names(ctx, lake.Dataset)
	if err != nil {
		return err
	}
	for _, name := range names {
		_, files, err := filesWithWindows(ctx, lk, name)
		if err != nil {
			return err
		}
		for i := range files {
			subject := files[i].SubjectID
			if f.who.samples[files[i].Fingerprint] != "" && !slices.Contains(f.Subjects, subject) {
				f.OtherIDs = append(f.OtherIDs, subject)
			}
		}
	}
	f.OtherIDs = distinct(f.OtherIDs)
	return nil
}

func (inv *inventory) mentioning(versions []presence) []int64 {
	numbers := []int64{}
	for i, p := range versions {
		if p.mentioned {
			numbers = append(numbers, inv.commits[i].Metadata.Version)
		}
	}
	return numbers
}

func (f *Forgetting) searchRun(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	record, err := runfile.Read(ctx, lk, ref.Name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it was stopped before it began
	} else if err != nil {
		return err
	}
	if containsAny(record.Subjects, f.Subjects) {
		f.Runs = append(f.Runs, ref.Name)
		f.found = true
	} else if containsAny(record.ValidationSubjects, f.Subjects) {
		f.ValidatedRuns = append(f.ValidatedRuns, ref.Name)
		f.found = true
	}
	return nil
}

// checkPresent is for a subject in no catalog, who may still be in a plan, a view or a run.
func (f *Forgetting) checkPresent(ctx context.Context, lk *lake.Lake, subject string) error {
	alone := f
	if len(f.Subjects) > 1 {
		var err error
		if alone, err = searchLake(ctx, lk, []string{subject}); err != nil {
			return err
		}
	}
	if alone.found {
		return nil
	}
	return unknownSubject(subject, cataloguedSubjects(ctx, lk))
}

// unknownSubject suggests only another spelling of the same person. The nearest id by its letters
// would be somebody else, whom the user might then remove for good.
func unknownSubject(typed string, subjects map[string]string) error {
	if subject, ok := subjects[strings.ToLower(typed)]; ok {
		return fault.Errorf(fault.NotFound, "the lake has no subject %q; did you mean %q?", typed, subject)
	}
	example := "eegmmidb/S001"
	if len(subjects) > 0 {
		example = slices.Min(slices.Collect(maps.Values(subjects)))
	}
	return fault.Errorf(fault.NotFound, "the lake has no subject %q: give one id, such as %q, for each %s; "+
		"to keep this one out in future all the same, add %s",
		typed, example, fault.Option("subject"), fault.Option("even-if-absent"))
}

// cataloguedSubjects maps what people may type for a subject, in lower case, to the id. It is a
// courtesy, so it ignores errors.
func cataloguedSubjects(ctx context.Context, lk *lake.Lake) map[string]string {
	subjects := map[string]string{}
	names, _ := lk.Names(ctx, lake.Dataset)
	for _, name := range names {
		s, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, name)
		if err != nil {
			continue
		}
		_, files, _, _ := readCatalog(ctx, s)
		for i := range files {
			subject := files[i].SubjectID
			_, bare, _ := strings.Cut(subject, "/")
			for _, spelling := range []string{subject, bare, files[i].RecordingID} {
				if spelling != "" {
					subjects[strings.ToLower(spelling)] = subject
				}
			}
		}
	}
	return subjects
}
