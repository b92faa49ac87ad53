package upkeep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
)

// The files of a run that concern forget.
const (
	runRecordKey = "run.json"
	runSampleKey = "sample.json" // the signal of one validation window
)

// Forgetting is the plan for removing people from a lake.
type Forgetting struct {
	Subjects []string `json:"subjects"`
	Tables   []Trace  `json:"tables"`
	// Runs were trained on them, and ValidatedRuns only validated. Their weights stay as they are.
	Runs          []string `json:"runs"`
	ValidatedRuns []string `json:"validated_runs"`
	// OtherIDs are the subjects that have a recording with the same samples as one of theirs.
	OtherIDs []string `json:"other_ids"`

	who     people
	sighted bool // one of them is in a catalog, a plan, a view's rows or a run
}

// Trace is what one dataset or view holds of them.
type Trace struct {
	Kind     lake.Kind `json:"kind"`
	Name     string    `json:"name"`
	Rows     int64     `json:"rows"`             // in the newest version
	Versions []int64   `json:"retired_versions"` // which cannot be read afterwards
	Plan     bool      `json:"drops_plan"`       // an unfinished cluster ingest lists them
}

// PlanForget finds the subjects in all versions of all datasets and views. Unless evenIfAbsent is
// set, an id that the lake has never seen is an error: a slip must not pass for a removal.
func PlanForget(ctx context.Context, lk *lake.Lake, subjects []string, evenIfAbsent bool) (*Forgetting, error) {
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
	f.who = people{subjects: subjects, samples: map[string]string{}}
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
		f.sighted = f.sighted || p.rows > 0
		f.who.learn(p.files)
	}
	t.Plan, err = inv.planNames(ctx, f.Subjects)
	if len(t.Versions) > 0 || t.Plan {
		f.Tables = append(f.Tables, t)
		f.sighted = f.sighted || ref.Kind == lake.Dataset
	}
	return err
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
			if subject := files[i].SubjectID; f.who.samples[files[i].Fingerprint] != "" && !slices.Contains(f.Subjects, subject) {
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

// searchRun reads the run's record itself: the train package would bring GoMLX along.
func (f *Forgetting) searchRun(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	var record struct {
		Trained   []string `json:"subjects"`
		Validated []string `json:"validation_subjects"`
	}
	if err := lk.Bucket().Sub(ref.Path()).GetJSON(ctx, runRecordKey, &record); !errors.Is(err, bucket.ErrNotFound) && err != nil {
		return err
	}
	if containsAny(record.Trained, f.Subjects) {
		f.Runs = append(f.Runs, ref.Name)
		f.sighted = true
	} else if containsAny(record.Validated, f.Subjects) {
		f.ValidatedRuns = append(f.ValidatedRuns, ref.Name)
		f.sighted = true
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
	if alone.sighted {
		return nil
	}
	return unknownSubject(subject, cataloguedSubjects(ctx, lk))
}

// unknownSubject suggests only another spelling of the same person. The nearest id by its letters
// would be somebody else, whom the user might then remove for good.
func unknownSubject(typed string, subjects map[string]string) error {
	if subject, ok := subjects[strings.ToLower(typed)]; ok {
		return fmt.Errorf("the lake has no subject %q; did you mean %q?", typed, subject)
	}
	example := "eegmmidb/S001"
	if len(subjects) > 0 {
		example = slices.Min(slices.Collect(maps.Values(subjects)))
	}
	return fmt.Errorf("the lake has no subject %q: give one id, such as %q, for each --subject; "+
		"to keep this one out in future all the same, add --even-if-absent", typed, example)
}

// cataloguedSubjects maps what people may type for a subject, in lower case, to the id. It is a
// courtesy, so it ignores errors.
func cataloguedSubjects(ctx context.Context, lk *lake.Lake) map[string]string {
	subjects := map[string]string{}
	names, _ := lk.Names(ctx, lake.Dataset)
	for _, name := range names {
		s, err := lk.Snapshot(ctx, lake.Dataset, name)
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
