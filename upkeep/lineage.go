package upkeep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train"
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
			return nil, fmt.Errorf("%s is a run, which has no rows to look up", name)
		}
		return t.run(ctx, ref.Name, nil)
	}
	snapshot, err := lk.SnapshotOf(ctx, ref)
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
	columns := []string{featurestore.RecordingID, featurestore.SubjectID, featurestore.StartS, featurestore.Label, featurestore.WrittenAt}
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
	step := newStep(string(kind), s.String())
	step.note("rows", s.Rows())
	if kind == lake.Dataset {
		return step, t.dataset(ctx, step, s)
	}
	v, err := featurestore.Open(ctx, t.lake, s.String())
	if err != nil {
		return nil, err
	}
	made := v.Provenance()
	step.note("method", made.Method)
	step.note("pooling", made.Pooling)
	for _, name := range slices.Sorted(maps.Keys(made.Details)) {
		step.note(name, made.Details[name])
	}
	// A view that is derived from another has that one's run, and shows it there.
	if derived := slices.ContainsFunc(made.Sources, func(pin lake.Pin) bool { return pin.Kind == lake.View }); made.Run != "" && !derived {
		run, err := t.run(ctx, made.Run, &made)
		if err != nil {
			return nil, err
		}
		step.From = append(step.From, run)
	}
	return step, t.addSources(ctx, step, made.Sources)
}

func (t tracer) addSources(ctx context.Context, step *Step, pins []lake.Pin) error {
	for _, pin := range pins {
		source := newStep(string(pin.Kind), pin.String())
		change, err := changeSince(ctx, t.lake, pin)
		if err != nil {
			return err
		}
		if snapshot, err := t.lake.Pinned(ctx, pin); err == nil {
			if source, err = t.table(ctx, pin.Kind, snapshot); err != nil {
				return err
			}
		} else if retired, ok := errors.AsType[*table.RetiredError](err); ok {
			change = "can no longer be read: " + retired.Reason
		} else if change == "" {
			return err
		}
		source.note("since", change)
		step.From = append(step.From, source)
	}
	return nil
}

// run describes a run, and with made the checkpoint of it that made a view.
func (t tracer) run(ctx context.Context, name string, made *featurestore.Provenance) (*Step, error) {
	step := newStep(string(lake.Run), name)
	if made != nil {
		step.note("checkpoint", made.Checkpoint)
		step.note("step", made.Step)
	}
	run, err := train.OpenRun(ctx, t.lake, name)
	if _, gone := errors.AsType[*lake.NotFoundError](err); gone {
		step.note("since", "now removed")
		return step, nil
	} else if err != nil {
		return nil, err
	}
	step.note("kind", run.Kind)
	step.note("model", run.Model)
	step.note("objective", run.Objective)
	step.note("last_step", run.Step)
	step.note("where", run.Where)
	// The row's own files belong under the dataset that it came from, not under the training data.
	training := tracer{lake: t.lake, path: append(slices.Clone(t.path), name)}
	if run.Kind == "import" {
		step.note("file", run.From)
	} else if run.From != "" && !slices.Contains(training.path, run.From) {
		parent, err := training.run(ctx, run.From, nil)
		if err != nil {
			return nil, err
		}
		step.From = append(step.From, parent)
	}
	return step, training.addSources(ctx, step, run.Datasets)
}

func (t tracer) dataset(ctx context.Context, step *Step, s *table.Snapshot) error {
	c, err := catalog.Open(ctx, s)
	if err != nil {
		return err
	}
	var named struct{ Name string }
	text := json.RawMessage(s.Properties[catalog.RecipeProperty])
	if err := json.Unmarshal(text, &named); err != nil {
		return fmt.Errorf("the recipe of %s is damaged: %w", s, err)
	}
	recipe := newStep("recipe", named.Name)
	recipe.Recipe = text
	recipe.note("channels", len(c.Layout.Channels))
	recipe.note("rate", c.Layout.Rate)
	recipe.note("seconds", c.Layout.Seconds())
	step.From = append(step.From, recipe)
	if t.recording == "" && t.subject == "" {
		return nil
	}
	files, err := c.Files(ctx)
	for i := range files {
		f := &files[i]
		if f.Outcome == catalog.OK && (f.RecordingID == t.recording || t.recording == "" && f.SubjectID == t.subject) {
			file := newStep("file", f.Path)
			file.note(featurestore.RecordingID, f.RecordingID)
			file.note("bytes", f.Size)
			file.note("checksum", f.Checksum)
			step.From = append(step.From, file)
		}
	}
	return err
}
