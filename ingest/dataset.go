package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// dataset is one job's view of the dataset that it writes to. It is not safe for concurrent use.
type dataset struct {
	Runner
	lake    *lake.Lake
	table   *table.Table
	replace bool // see Options.Replace

	recipe         *recipe.Recipe
	scalerSubjects []string
	created        bool // the table exists, and has this recipe

	snapshot *table.Snapshot           // the newest that was seen; nil if there is no table
	files    map[string]*catalog.State // its catalog, by key
	waiting  []outcome                 // failures, which alone are no reason to create a dataset
	result   *Result
}

func openDataset(ctx context.Context, lk *lake.Lake, name string, runner Runner) (*dataset, error) {
	t, err := inner.Of(lk).Table(lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	d := &dataset{Runner: runner, lake: lk, table: t, result: &Result{Dataset: name, Totals: newTotals()}}
	s, err := t.Latest(ctx)
	if errors.Is(err, table.ErrNotFound) {
		return d, nil
	} else if err != nil {
		return nil, err
	}
	if err := s.CheckWritable(); err != nil {
		return nil, err
	}
	_, err = d.follow(ctx, s)
	return d, err
}

// id tells this dataset from others of its name. It is empty while there is none.
func (d *dataset) id() string {
	if d.snapshot == nil {
		return ""
	}
	return d.snapshot.ID
}

// follow brings d.files up to a version. They are read again only if someone else has changed them.
func (d *dataset) follow(ctx context.Context, s *table.Snapshot) (*catalog.Catalog, error) {
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return nil, err
	}
	if d.snapshot == nil || d.snapshot.Properties[catalog.Property] != s.Properties[catalog.Property] {
		if d.files, err = c.States(ctx); err != nil {
			return nil, err
		}
	}
	d.snapshot = s
	return c, nil
}

// chooseRecipe settles the job's recipe, and refuses one that differs from the dataset's.
func (d *dataset) chooseRecipe(ctx context.Context, opts Options) error {
	base, err := d.baseRecipe(ctx, opts)
	if err != nil {
		return err
	}
	if d.recipe, err = base.With(opts.Set...); err != nil {
		return err
	}
	if d.recipe.Scale.Fitted == nil {
		d.scalerSubjects = nil
	}
	if d.snapshot == nil {
		return nil
	}
	d.keepStoredEdition()
	if err := d.adopt(d.snapshot, d.recipe); err != nil || d.created {
		return err
	}
	d.files = nil // the dataset is empty, and starts anew
	return nil
}

// keepStoredEdition lets the name of a shipped recipe stand for the edition that the dataset was made with.
func (d *dataset) keepStoredEdition() {
	stored, err := recipeOf(d.snapshot) // adopt reports the error
	if err != nil || len(d.snapshot.Files) == 0 && d.snapshot.Version > 0 || !d.recipe.IsLaterEditionOf(stored) {
		return
	}
	d.recipe = stored
	d.warnf("the dataset %s was made with an earlier edition of the recipe %s, and goes on with that one; "+
		"today's knows more labels: to use it, ingest into a new dataset", d.table.Name(), stored.Name)
}

func (d *dataset) baseRecipe(ctx context.Context, opts Options) (*recipe.Recipe, error) {
	switch {
	case opts.Like != "" && opts.Recipe != nil:
		return nil, fault.Errorf(fault.Invalid, "a recipe and a dataset to be like were both given; choose one")
	case opts.Like != "":
		c, err := openCatalog(ctx, d.lake, opts.Like)
		if err != nil {
			return nil, err
		}
		d.scalerSubjects = c.ScalerSubjects()
		return recipeOf(c.Snapshot)
	case opts.Recipe != nil:
		// One that was built by hand gets its defaults and its checks this way.
		text, err := json.Marshal(opts.Recipe)
		if err != nil {
			return nil, fmt.Errorf("the recipe: %w", err)
		}
		return recipe.Parse(text)
	case d.snapshot != nil:
		return recipeOf(d.snapshot)
	}
	return recipe.Load(recipe.Default)
}

// adopt takes over the recipe of an existing dataset, with its scaler, and sets d.created.
// A dataset whose files gave no window is not tied to its recipe, so that users can correct it.
func (d *dataset) adopt(s *table.Snapshot, own *recipe.Recipe) error {
	stored, err := recipeOf(s)
	if err != nil {
		return err
	}
	differences := stored.Diff(d.recipe)
	switch {
	case stored.NeedsFit() && !own.NeedsFit():
		// It had nothing to fit on, and so has no windows.
	case len(differences) == 0:
		d.recipe = stored
		d.created = true
	case len(s.Files) > 0 || s.Version == 0:
		return differentRecipeError(d.table.Name(), differences)
	}
	return nil
}

// create commits fitted, which is d.recipe with its scaler. If another writer was first, the
// scaler of that one is adopted.
func (d *dataset) create(ctx context.Context, fitted *recipe.Recipe) error {
	d.created = false
	s, err := d.table.Update(ctx, func(s *table.Snapshot) (*table.Change, error) {
		if s.Exists() {
			if err := d.adopt(s, fitted); err != nil || d.created {
				return nil, err
			}
		}
		text, err := json.Marshal(fitted)
		if err != nil {
			return nil, err
		}
		return catalog.Create(ctx, d.table, pipeline.Layout(fitted), string(text), d.scalerSubjects)
	})
	if err != nil {
		return err
	}
	if !d.created {
		d.recipe = fitted
		d.created = true
	}
	_, err = d.follow(ctx, s)
	return err
}

// finish returns the job's result.
func (d *dataset) finish(ctx context.Context) (*Result, error) {
	for i := range d.waiting {
		d.result.add(&d.waiting[i].File)
	}
	d.result.Version = -1
	if d.snapshot != nil {
		d.result.Version = d.snapshot.Version
		d.result.TotalWindows = d.snapshot.Rows()
	}
	d.result.Recipe = d.recipe
	d.result.sortProblems()
	d.warnOfDoubts(&d.result.Totals)
	d.warnOfUnusedEvents()
	if err := d.warnOfTwins(ctx); err != nil {
		return nil, err
	}
	return d.result, nothingRead(&d.result.Totals)
}

// warnOfUnusedEvents catches a mistyped event, which would silently leave out a class.
func (d *dataset) warnOfUnusedEvents() {
	r := d.result
	rule := d.recipe.Labels.Rule
	if r.Windows == 0 || r.Windows != r.TotalWindows || rule == recipe.None || rule == recipe.PerRecording {
		return
	}
	for _, event := range d.recipe.Window.Events {
		if r.Labels[event] == 0 {
			d.warnf("window.events names %q, and no window has that label", event)
		}
	}
}

func differentRecipeError(name string, differences []recipe.Difference) error {
	var lines strings.Builder
	for _, diff := range differences {
		fmt.Fprintf(&lines, "\n  %s: the dataset has %s, and this run %s", diff.Key, diff.Old, diff.New)
	}
	return fault.Errorf(fault.Mismatch, "the dataset %s was made with a different recipe:%s\n"+
		"Ingest into a new dataset, or leave out %s, %s and %s to go on with its own",
		name, &lines, fault.Option("recipe"), fault.Option("like"), fault.Option("set"))
}

func openCatalog(ctx context.Context, lk *lake.Lake, name string) (*catalog.Catalog, error) {
	s, err := inner.Of(lk).Snapshot(ctx, lake.Dataset, name)
	if err != nil {
		return nil, err
	}
	return catalog.Open(ctx, s)
}

func recipeOf(s *table.Snapshot) (*recipe.Recipe, error) {
	r, err := recipe.Parse([]byte(s.Properties[catalog.RecipeProperty]))
	if err != nil {
		// It is not the user's mistake, so it must not match recipe.ErrInvalid.
		return nil, fault.Errorf(fault.Unsupported, "this build cannot use the recipe of the dataset %s: %v", s, err)
	}
	return r, nil
}
