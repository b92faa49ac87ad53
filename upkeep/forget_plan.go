package upkeep

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/sidefile"
	"github.com/eeglake/eeglake/lake"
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
	// Shares are the views whose rows pool theirs with other people's, such as by label. They stay too.
	Shares []string `json:"shares"`
	// Ambiguous are the views with an id without its corpus that may be theirs or somebody else's.
	Ambiguous []string `json:"ambiguous"`

	who   *subjectSet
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
		err = f.searchViews(ctx, lk)
	}
	if err != nil || evenIfAbsent {
		return f, err
	}
	forgotten, err := lk.Forgotten(ctx)
	if err != nil {
		return nil, err
	}
	for _, subject := range f.Subjects {
		if !forgotten(subject) && !f.who.catalogued[subject] {
			if err := f.checkPresent(ctx, lk, subject); err != nil {
				return nil, err
			}
		}
	}
	return f, nil
}

func searchLake(ctx context.Context, lk *lake.Lake, subjects []string) (*Forgetting, error) {
	who, err := newSubjectSet(ctx, lk, subjects)
	if err != nil {
		return nil, err
	}
	f := &Forgetting{
		Subjects: subjects, Tables: []Trace{}, Runs: []string{}, ValidatedRuns: []string{}, Shares: []string{}, Ambiguous: []string{},
		who: who,
	}
	// Datasets come first, because they tell the ids by which views may know them.
	if err := searchEach(ctx, lk, lake.Dataset, f.searchTable); err != nil {
		return nil, err
	}
	if err := f.compareWithOthers(ctx, lk); err != nil {
		return nil, err
	}
	if err := searchEach(ctx, lk, lake.View, f.searchTable); err != nil {
		return nil, err
	}
	return f, searchEach(ctx, lk, lake.Run, f.searchRun)
}

func searchEach(
	ctx context.Context, lk *lake.Lake, kind lake.Kind, search func(context.Context, *lake.Lake, lake.Ref) error,
) error {
	refs, err := everything(ctx, lk.Folders, kind)
	if err != nil {
		return err
	}
	for _, ref := range refs {
		if err := search(ctx, lk, ref); err != nil {
			return fmt.Errorf("cannot search %s: %w", ref.Path(), err)
		}
	}
	return nil
}

func (f *Forgetting) searchTable(ctx context.Context, lk *lake.Lake, ref lake.Ref) error {
	inv, err := takeInventory(ctx, lk, ref)
	if err != nil {
		return err
	}
	if err := inv.checkSound(ctx); err != nil {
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

// compareWithOthers finds who else has one of their bare ids, or of their recordings. The latter it
// only reports: identical samples may also be a dead amplifier's.
func (f *Forgetting) compareWithOthers(ctx context.Context, lk *lake.Lake) error {
	names, err := lk.Names(ctx, lake.Dataset)
	if err != nil {
		return err
	}
	for _, name := range names {
		err := eachSignal(ctx, lk, name, func(other *catalog.Signal) {
			if other.WindowsKept == 0 || slices.Contains(f.Subjects, other.SubjectID) {
				return
			}
			f.who.tellApartFrom(&other.Identity)
			if f.who.samples[other.Fingerprint] != "" {
				f.OtherIDs = append(f.OtherIDs, other.SubjectID)
			}
		})
		if err != nil {
			return err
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
		_ = eachSignal(ctx, lk, name, func(f *catalog.Signal) {
			_, bare, _ := strings.Cut(f.SubjectID, "/")
			for _, spelling := range []string{f.SubjectID, bare, f.RecordingID} {
				if spelling != "" {
					subjects[strings.ToLower(spelling)] = f.SubjectID
				}
			}
		})
	}
	return subjects
}

// eachSignal visits the source files in the newest version of a dataset.
func eachSignal(ctx context.Context, lk *lake.Lake, dataset string, visit func(*catalog.Signal)) error {
	s, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, dataset)
	if err != nil {
		return err
	}
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return err
	}
	return catalog.EachFile(ctx, c, visit)
}
