package upkeep

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/suggest"
	"github.com/eeglake/eeglake/lake"
)

// Forgetting is the plan for removing people from a lake.
type Forgetting struct {
	Subjects []string `json:"subjects"`
	Tables   []Trace  `json:"tables"`
	// Runs read a version that held their windows. Their weights stay as they are.
	Runs []string `json:"runs"`
	// UncheckedRuns read a version that is gone, so nobody can tell.
	UncheckedRuns []string `json:"unchecked_runs"`

	who     people
	runsOf  map[string][]string // by subject
	known   map[string]bool     // subjects that the lake has, or has forgotten before
	sighted bool                // one of them is in a catalog, a plan or a view's rows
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
	f := &Forgetting{Tables: []Trace{}, runsOf: map[string][]string{}, known: map[string]bool{}}
	for _, subject := range subjects {
		f.Subjects = append(f.Subjects, corpus.CanonicalSubject(subject))
	}
	f.Subjects = distinct(f.Subjects)
	f.who.subjects = f.Subjects
	// Datasets come first, because they tell the recordings that views may be keyed by.
	refs, err := everything(ctx, lk.Folders, lake.Dataset, lake.View)
	if err != nil {
		return nil, err
	}
	found := map[tableVersion]presence{}
	for _, ref := range refs {
		if err := f.search(ctx, lk, ref, found); err != nil {
			return nil, fmt.Errorf("cannot search %s: %w", ref.Path(), err)
		}
	}
	if err := f.findRuns(ctx, lk, found); err != nil {
		return nil, err
	}
	for _, subject := range f.Subjects {
		if !evenIfAbsent && !f.known[subject] {
			if err := f.checkPresent(ctx, lk, subject); err != nil {
				return nil, err
			}
		}
	}
	return f, nil
}

// search adds a table's trace to the plan, and its readable versions to found.
func (f *Forgetting) search(ctx context.Context, lk *lake.Lake, ref lake.Ref, found map[tableVersion]presence) error {
	inv, err := takeInventory(ctx, lk, ref)
	if err != nil {
		return err
	}
	versions, err := inv.trace(ctx, f.who)
	if err != nil {
		return err
	}
	t := Trace{Kind: ref.Kind, Name: ref.Name, Versions: inv.mentioning(versions)}
	for i, p := range versions {
		if outline := inv.commits[i].Outline; inv.live(i) {
			found[tableVersion{outline.ID, outline.Version}] = p
		}
		t.Rows, f.who.recordings = p.rows, distinct(append(f.who.recordings, p.recordings...))
		f.sighted = f.sighted || p.rows > 0 || p.mentioned && ref.Kind == lake.Dataset
		for _, subject := range p.subjects {
			f.known[subject] = true
		}
	}
	if t.Plan, err = inv.planNames(ctx, f.Subjects); len(t.Versions) > 0 || t.Plan {
		f.Tables, f.sighted = append(f.Tables, t), f.sighted || t.Plan
	}
	return err
}

func (inv *inventory) mentioning(versions []presence) []int64 {
	numbers := []int64{}
	for i, p := range versions {
		if p.mentioned {
			numbers = append(numbers, inv.commits[i].Outline.Version)
		}
	}
	return numbers
}

func (f *Forgetting) findRuns(ctx context.Context, lk *lake.Lake, found map[tableVersion]presence) error {
	runs, err := lk.Names(ctx, lake.Run)
	if err != nil {
		return err
	}
	for _, run := range runs {
		pins, err := lk.PinsOfRun(ctx, run)
		if err != nil {
			return err
		}
		for _, pin := range pins {
			p, readable := found[tableVersion{pin.TableID, pin.Version}]
			if !readable {
				f.UncheckedRuns = append(f.UncheckedRuns, run)
			}
			for _, subject := range p.subjects {
				f.runsOf[subject] = append(f.runsOf[subject], run)
			}
		}
	}
	for _, subject := range f.Subjects {
		earlier, forgotten, err := lk.RunsOfForgotten(ctx, subject)
		if err != nil {
			return err
		}
		earlier = slices.DeleteFunc(earlier, func(run string) bool { return !slices.Contains(runs, run) })
		f.runsOf[subject] = distinct(append(f.runsOf[subject], earlier...))
		f.Runs = append(f.Runs, f.runsOf[subject]...)
		f.known[subject] = f.known[subject] || forgotten
	}
	f.Runs = distinct(f.Runs)
	f.UncheckedRuns = slices.DeleteFunc(distinct(f.UncheckedRuns), func(run string) bool { return slices.Contains(f.Runs, run) })
	return nil
}

// checkPresent is for a subject without windows, who may still be in a catalog, a plan or a view.
func (f *Forgetting) checkPresent(ctx context.Context, lk *lake.Lake, subject string) error {
	alone := f
	if len(f.Subjects) > 1 {
		var err error
		if alone, err = PlanForget(ctx, lk, []string{subject}, true); err != nil {
			return err
		}
	}
	if alone.sighted {
		return nil
	}
	if nearest, ok := nearestSubject(ctx, lk, subject); ok {
		return fmt.Errorf("the lake has no subject %q; did you mean %q?", subject, nearest)
	}
	return fmt.Errorf("the lake has no subject %q (ids look like eegmmidb/S001); "+
		"to keep them out in future all the same, add --even-if-absent", subject)
}

// nearestSubject prefers an id that only lacks its corpus. It is a courtesy, so it ignores errors.
func nearestSubject(ctx context.Context, lk *lake.Lake, typed string) (string, bool) {
	var subjects []string
	names, _ := lk.Names(ctx, lake.Dataset)
	for _, name := range names {
		if s, err := lk.Snapshot(ctx, lake.Dataset, name); err == nil {
			_, files, _, _ := readCatalog(ctx, s)
			for i := range files {
				subjects = append(subjects, files[i].SubjectID)
			}
		}
	}
	subjects = distinct(subjects)
	for _, subject := range subjects {
		if _, id, _ := strings.Cut(subject, "/"); strings.EqualFold(id, typed) || strings.EqualFold(subject, typed) {
			return subject, true
		}
	}
	return suggest.Nearest(typed, subjects)
}
