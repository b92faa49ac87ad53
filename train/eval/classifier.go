package eval

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/lake/runfile"
)

// A Classifier is a probe that [ProbeView] has saved as a run. It is safe for concurrent use.
type Classifier struct {
	Name     string
	Record   *runfile.Record
	Checksum string
	Classes  []string // empty if it predicts a Target
	Target   string
	Features []string // the columns that it reads

	stored storedClassifier
}

// storedClassifier is the content of a run's ClassifierFile.
type storedClassifier struct {
	Identity identity.Identity `json:"identity"` // of the view that it was fitted on
	Features []string          `json:"features"`
	Classes  []string          `json:"classes"`
	Target   string            `json:"target,omitempty"`
	Labelled []string          `json:"labelled"` // the keys of the rows that had labels, sorted
	Model    *model            `json:"model"`
}

// classifierDetails is what the run's record says of that file.
type classifierDetails struct {
	Checksum string `json:"checksum"`
}

func checksumOf(content []byte) string { return fmt.Sprintf("xxh3:%016x", xxh3.Hash(content)) }

// checkSaveName finds out before any work whether the classifier may take its name.
func checkSaveName(ctx context.Context, lk *lake.Lake, opts ViewOptions) error {
	if opts.Save == "" {
		return nil
	}
	if err := lake.CheckName(opts.Save); err != nil {
		return fault.Errorf(fault.Invalid, "%w", err)
	}
	switch record, err := runfile.Read(ctx, lk, opts.Save); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case record.Kind != runfile.Probed:
		return fault.Errorf(fault.Exists, "the run %s exists, and was made by %s; give the classifier another name",
			opts.Save, record.Kind)
	case !opts.Replace:
		return fault.Errorf(fault.Exists, "the classifier %s exists; give this one another name, or pass %s",
			opts.Save, fault.Option("replace"))
	}
	return nil
}

// save fits the probe on a fold's training rows, and stores it with its result.
func (p *probing) save(ctx context.Context, fold Fold, result *Result) error {
	setting := p.Settings[0]
	if len(p.Settings) > 1 {
		choice, err := p.choose(ctx, p.task, p.features, fold)
		if err != nil {
			return err
		}
		setting = choice.Value
	}
	content, err := p.fitClassifier(ctx, fold.Train, setting)
	if err != nil {
		return err
	}
	record := p.describe(fold, setting, checksumOf(content))
	folder, err := inner.Of(p.lake).Folder(lake.Run, p.Save)
	if err != nil {
		return err
	}
	if err := checkSaveName(ctx, p.lake, p.ViewOptions); err != nil { // another job may have been faster
		return err
	}
	if p.Replace {
		if err := folder.Clear(ctx); err != nil {
			return err
		}
	}
	if err := folder.Put(ctx, runfile.ClassifierFile, content); err != nil {
		return err
	}
	// The record makes the folder a run, so it follows the classifier. It clears any result that it finds.
	if err := record.Create(ctx, p.lake, p.Save); err != nil {
		return err
	}
	saved := *result
	saved.Name = p.Save
	result.Saved = p.Save
	return folder.PutJSON(ctx, ResultFile, saved)
}

func (p *probing) fitClassifier(ctx context.Context, rows []int, setting float64) (content []byte, err error) {
	stored := storedClassifier{Features: p.Columns, Classes: p.task.Classes, Target: p.Target, Labelled: []string{}}
	if stored.Identity, err = p.view.Identity(ctx, p.lake); err != nil {
		return nil, err
	}
	if stored.Model, err = p.fit(ctx, p.task, p.features, rows, setting); err != nil {
		return nil, err
	}
	for _, row := range p.task.Rows {
		if p.LabelFile != "" && row.Label != p.background {
			stored.Labelled = append(stored.Labelled, row.Key)
		}
	}
	return json.Marshal(stored)
}

func (p *probing) describe(fold Fold, setting float64, checksum string) *runfile.Record {
	settings := map[string]any{
		classifiers[p.Classifier].setting: setting, "unweighted": p.Unweighted, "features": p.Columns, "rows": len(fold.Train),
		"labels": p.LabelFile, "label": p.labels().column(), "classes": p.task.Classes,
	}
	record := &runfile.Record{
		Kind: runfile.Probed, Model: p.Classifier, Datasets: []lake.Pin{p.view.Pin()}, Where: p.Where,
		Parameters: len(p.features[0]) * max(1, len(p.task.Classes)), Input: json.RawMessage("{}"),
		Subjects: p.task.Subjects(fold.Train), ValidationSubjects: p.task.Subjects(fold.Val),
		Ancestors: p.origin.model.With(identity.Exposure{Scaler: p.origin.Seen.Scaler}).Hashed(),
	}
	record.Settings, _ = json.Marshal(settings) // strings and finite numbers
	record.Details, _ = json.Marshal(classifierDetails{checksum})
	return record
}

// OpenClassifier reads a saved probe, and checks it against its checksum.
func OpenClassifier(ctx context.Context, lk *lake.Lake, name string) (*Classifier, error) {
	ref, err := lk.Find(ctx, name, lake.Run)
	if err != nil {
		return nil, err
	}
	c := &Classifier{Name: ref.Name}
	if c.Record, err = runfile.Read(ctx, lk, ref.Name); err != nil {
		return nil, err
	}
	if c.Record.Kind != runfile.Probed {
		return nil, fault.Errorf(fault.Mismatch, "the run %s was made by %s, and is no saved probe", name, c.Record.Kind)
	}
	folder, err := inner.Of(lk).Folder(lake.Run, ref.Name)
	if err != nil {
		return nil, err
	}
	content, err := folder.Get(ctx, runfile.ClassifierFile)
	if err != nil {
		return nil, err
	}
	var details classifierDetails
	c.Checksum = checksumOf(content)
	if json.Unmarshal(c.Record.Details, &details) != nil || details.Checksum != c.Checksum ||
		json.Unmarshal(content, &c.stored) != nil {
		return nil, fault.Errorf(fault.Damaged, "%s is damaged; save the classifier again", folder.URL(runfile.ClassifierFile))
	}
	c.Classes = c.stored.Classes
	c.Target = c.stored.Target
	c.Features = c.stored.Features
	return c, nil
}

// Compare says how a view differs from the one that the classifier was fitted on.
func (c *Classifier) Compare(ctx context.Context, lk *lake.Lake, view *featurestore.View) (identity.Comparison, error) {
	id, err := view.Identity(ctx, lk)
	return identity.Compare(c.stored.Identity, id), err
}

// WasLabelled reports whether the file of labels named the row of this key.
func (c *Classifier) WasLabelled(key string) bool {
	_, found := slices.BinarySearch(c.stored.Labelled, key)
	return found
}

// Predict returns the class probabilities, or the number, for each vector of features.
func (c *Classifier) Predict(ctx context.Context, features [][]float32) (Predictions, error) {
	width := len(c.stored.Model.Scaler.Mean)
	if i := slices.IndexFunc(features, func(vector []float32) bool { return len(vector) != width }); i >= 0 {
		return nil, fault.Errorf(fault.Mismatch, "the classifier %s takes %d features, not %d", c.Name, width, len(features[i]))
	}
	return c.stored.Model.predict(ctx, features)
}
