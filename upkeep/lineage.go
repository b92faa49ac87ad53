package upkeep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/shards"
)

// A Step is one thing in a lineage, and what it was made from.
type Step struct {
	Kind    string          `json:"kind"` // row, view, run, dataset, recipe or file
	Name    string          `json:"name"`
	Details Details         `json:"details"`
	Recipe  json.RawMessage `json:"recipe,omitempty"` // a recipe in full
	From    []*Step         `json:"from"`
}

// A Detail is a fact about a step.
type Detail struct{ Name, Value string }

// Details keep their order for people, and are an object in JSON.
type Details []Detail

// MarshalJSON implements [json.Marshaler].
func (d Details) MarshalJSON() ([]byte, error) {
	object := map[string]string{}
	for _, detail := range d {
		object[detail.Name] = detail.Value
	}
	return json.Marshal(object)
}

func newStep(kind, name string) *Step { return &Step{Kind: kind, Name: name, From: []*Step{}} }

func (s *Step) note(name string, value any) {
	if text := fmt.Sprint(value); value != nil && text != "" {
		s.Details = append(s.Details, Detail{name, text})
	}
}

// Lineage walks from a view, dataset or run back to what it was made from. With the key of a row
// or window, it goes on to that one's source files. What has since been removed is marked so.
func Lineage(ctx context.Context, lk *lake.Lake, name, key string) (*Step, error) {
	ref, err := lk.Find(ctx, name)
	if err != nil {
		return nil, err
	}
	t := tracer{lake: lk}
	if ref.Kind == lake.Run {
		if key != "" {
			return nil, fault.Errorf(fault.Mismatch, "%s is a run, which has no rows to look up", name)
		}
		record, err := runfile.Read(ctx, lk, ref.Name)
		if err != nil {
			return nil, fmt.Errorf("the run %s has no record: %w", ref.Name, err)
		}
		return t.run(ctx, newStep(string(lake.Run), ref.Name), record)
	}
	snapshot, err := inner.Of(lk).SnapshotOf(ctx, ref)
	if err != nil {
		return nil, err
	}
	if key == "" {
		return t.table(ctx, ref.Kind, snapshot)
	}
	row := newStep("row", key)
	if err := t.findRow(ctx, ref, row); err != nil {
		return nil, err
	}
	from, err := t.table(ctx, ref.Kind, snapshot)
	row.From = append(row.From, from)
	return row, err
}

// tracer follows one row, which it knows by its recording or else its subject, or a whole table.
type tracer struct {
	lake               *lake.Lake
	recording, subject string
	path               []string // the runs on the way here
}

func (t *tracer) findRow(ctx context.Context, ref lake.Ref, row *Step) error {
	if ref.Kind == lake.Dataset {
		dataset, err := shards.Open(ctx, t.lake, ref.String())
		if err != nil {
			return err
		}
		batch, err := dataset.Get(ctx, row.Name)
		if err == nil {
			t.recording = batch.Windows[0].RecordingID
			row.note(featurestore.StartS, batch.Windows[0].StartSeconds)
			row.note(featurestore.Label, batch.Windows[0].Label)
		}
		return err
	}
	v, err := featurestore.Open(ctx, t.lake, ref.String())
	if err != nil {
		return err
	}
	columns := []string{
		featurestore.RecordingID, featurestore.SubjectID, featurestore.StartS, featurestore.Label, featurestore.WrittenAt,
	}
	columns = slices.DeleteFunc(columns, func(name string) bool { return !v.Has(name) })
	rows, missing, err := v.Get(ctx, []string{row.Name}, featurestore.Query{Columns: columns})
	if err != nil {
		return err
	} else if len(missing) > 0 {
		return v.MissingKeyError(ctx, row.Name)
	}
	for _, c := range rows {
		value := c.Value(0)
		switch c.Name {
		case featurestore.RecordingID:
			t.recording = c.Strings[0]
		case featurestore.SubjectID:
			t.subject = c.Strings[0]
		case featurestore.WrittenAt:
			value = c.Time(0).Format(time.RFC3339)
		}
		row.note(c.Name, value)
	}
	return nil
}

func (t tracer) table(ctx context.Context, kind lake.Kind, s *table.Snapshot) (*Step, error) {
	if kind == lake.Dataset {
		return t.dataset(ctx, s)
	}
	v, err := featurestore.Open(ctx, t.lake, s.String())
	if err != nil {
		return nil, err
	}
	root, err := t.view(ctx, v)
	if err != nil {
		return nil, err
	}
	branch := []*Step{root} // from the root to the last step, by depth
	for ancestor := range v.Ancestors(ctx, t.lake) {
		step, err := t.ancestor(ctx, ancestor)
		if err != nil {
			return nil, err
		}
		child := branch[ancestor.Depth-1]
		child.From = append(child.From, step)
		branch = append(branch[:ancestor.Depth], step)
	}
	return root, nil
}

// view describes a view and its run, but not its sources.
func (t tracer) view(ctx context.Context, v *featurestore.View) (*Step, error) {
	step := newStep(string(lake.View), v.String())
	step.note("rows", v.Len())
	made := v.Provenance()
	step.note("method", made.Method)
	step.note("model", made.Model)
	if made.Run == "" {
		step.note("checkpoint", made.Checkpoint)
	}
	step.note("pooling", made.Pooling)
	step.note("whitening", made.Whitening)
	for _, name := range slices.Sorted(maps.Keys(made.Details)) {
		step.note(name, made.Details[name])
	}
	// A view that is derived from another has that one's run, and shows it there. A saved probe is its own.
	derived := slices.ContainsFunc(made.Sources, func(pin lake.Pin) bool { return pin.Kind == lake.View })
	if made.Run != "" && (!derived || made.Method == "predict") {
		run, err := t.runOfView(ctx, made)
		if err != nil {
			return nil, err
		}
		step.From = append(step.From, run)
	}
	return step, nil
}

// ancestor describes a source, and what has become of it since.
func (t tracer) ancestor(ctx context.Context, a featurestore.Ancestor) (*Step, error) {
	change, err := changeSince(ctx, t.lake, a.Pin)
	if err != nil {
		return nil, err
	}
	var snapshot *table.Snapshot
	if a.Err == nil && a.Kind == lake.Dataset {
		snapshot, a.Err = inner.Of(t.lake).Pinned(ctx, a.Pin)
	}
	step := newStep(string(a.Kind), a.String())
	retired, isRetired := errors.AsType[*table.RetiredError](a.Err)
	switch {
	case isRetired:
		change = "can no longer be read: " + retired.Reason
	case a.Err != nil && change == "":
		err = a.Err
	case a.View != nil:
		step, err = t.view(ctx, a.View)
	case a.Err == nil:
		step, err = t.dataset(ctx, snapshot)
	}
	if err != nil {
		return nil, err
	}
	step.note("since", change)
	return step, nil
}

// runOfView describes the checkpoint that made a view, and its run unless that is gone.
func (t tracer) runOfView(ctx context.Context, made featurestore.Provenance) (*Step, error) {
	step := newStep(string(lake.Run), made.Run)
	step.note("checkpoint", made.Checkpoint)
	record, err := runfile.ReadSame(ctx, t.lake, made.Run, made.RunID, made.Checkpoint)
	if err != nil || record.Kind != runfile.Probed { // a probe is not trained in steps
		step.note("step", made.Step)
	}
	if errors.Is(err, fs.ErrNotExist) {
		step.note("since", "now removed")
		return step, nil
	} else if err != nil {
		return nil, err
	}
	return t.run(ctx, step, record)
}

// parent describes a run whose weights went into child, unless it is gone.
func (t tracer) parent(ctx context.Context, child *runfile.Record, name string) (*Step, error) {
	step := newStep(string(lake.Run), name)
	record, err := runfile.Read(ctx, t.lake, name)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (!child.IsChildOf(record) || slices.Contains(t.path, name)) {
		step.note("since", "now removed")
		return step, nil
	} else if err != nil {
		return nil, err
	}
	return t.run(ctx, step, record)
}

// run completes the step of a run.
func (t tracer) run(ctx context.Context, step *Step, run *runfile.Record) (*Step, error) {
	name := step.Name
	lastStep, err := runfile.LastStep(ctx, t.lake, name)
	if err != nil {
		return nil, err
	}
	step.note("kind", run.Kind)
	step.note("model", run.Model)
	step.note("objective", run.Objective)
	if run.Kind != runfile.Probed {
		step.note("last_step", lastStep)
	}
	step.note("where", run.Where)
	// The row's own files belong under the dataset that it came from, not under the training data.
	training := tracer{lake: t.lake, path: append(slices.Clone(t.path), name)}
	if run.Kind == runfile.Imported {
		step.note("file", run.From)
		step.note("corpora", strings.Join(run.Corpora, ","))
	}
	for _, earlier := range run.Parents {
		parent, err := training.parent(ctx, run, earlier.Name)
		if err != nil {
			return nil, err
		}
		step.From = append(step.From, parent)
	}
	for _, pin := range run.Datasets {
		source, err := training.source(ctx, pin)
		if err != nil {
			return nil, err
		}
		step.From = append(step.From, source)
	}
	return step, nil
}

// source describes what a run was fitted on: a dataset, or a view with all its lineage.
func (t tracer) source(ctx context.Context, pin lake.Pin) (*Step, error) {
	if pin.Kind != lake.View {
		return t.ancestor(ctx, featurestore.Ancestor{Pin: pin})
	}
	snapshot, err := inner.Of(t.lake).Pinned(ctx, pin)
	if err != nil {
		return t.ancestor(ctx, featurestore.Ancestor{Pin: pin, Err: err})
	}
	return t.table(ctx, pin.Kind, snapshot)
}

func (t tracer) dataset(ctx context.Context, s *table.Snapshot) (*Step, error) {
	step := newStep(string(lake.Dataset), s.String())
	step.note("rows", s.Rows())
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return nil, err
	}
	text := json.RawMessage(s.Properties[catalog.RecipeProperty])
	stored, err := catalog.ParseRecipe(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s, err)
	}
	recipe := newStep("recipe", stored.Name())
	recipe.Recipe = text
	if c.Layout.Native {
		recipe.note("montage", "native")
	}
	recipe.note("channels", len(c.Layout.Channels))
	recipe.note("rate", c.Layout.Rate)
	recipe.note("seconds", c.Layout.Seconds())
	step.From = append(step.From, recipe)
	if err := addSources(ctx, step, c); err != nil {
		return nil, err
	}
	if t.recording == "" && t.subject == "" {
		return step, nil
	}
	column := featurestore.RecordingID
	if t.recording == "" {
		column = featurestore.SubjectID
	}
	files, err := c.FilesWith(ctx, column, cmp.Or(t.recording, t.subject))
	for i := range files {
		f := &files[i]
		if f.Outcome == catalog.OK {
			file := newStep("file", f.Path)
			file.note(featurestore.RecordingID, f.RecordingID)
			file.note("bytes", f.Size)
			file.note("checksum", f.Checksum)
			step.From = append(step.From, file)
		}
	}
	return step, err
}

// addSources credits the published datasets that a dataset's recordings came from.
func addSources(ctx context.Context, dataset *Step, c *catalog.Catalog) error {
	sources, err := c.Sources(ctx)
	for _, source := range sources {
		step := newStep("source", cmp.Or(source.Name, "without a name"))
		if source.DOI != "" {
			step.note("doi", source.DOI)
		}
		if source.License != "" {
			step.note("license", source.License)
		}
		step.note("recordings", source.Recordings)
		dataset.From = append(dataset.From, step)
	}
	return err
}
