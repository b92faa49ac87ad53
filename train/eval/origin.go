package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/shards"
)

// An Origin is what the lake knows about the making of some features: the datasets, the encoder,
// and whose signals were seen on the way. It is exported for this module's trainer.
type Origin struct {
	Model, Method string
	OfficialSplit bool // the split column is the corpus's own
	Seen          Leakage

	model         identity.Exposure   // whom the models on the way have seen, besides Seen
	corpora       map[string]string   // of each subject of the datasets
	twins         map[string][]string // the subjects who have a recording, in order, by its fingerprint
	datasets      []string
	windowSeconds float64
	warnings      []string
}

// AddDataset notes a dataset whose windows are evaluated.
func (o *Origin) AddDataset(ctx context.Context, d *shards.Dataset) error {
	return o.addCatalog(ctx, inner.Of(d))
}

func (o *Origin) addCatalog(ctx context.Context, c *catalog.Catalog) error {
	if o.corpora == nil {
		o.corpora = map[string]string{}
		o.twins = map[string][]string{}
	}
	if err := catalog.EachFile(ctx, c, o.noteRecording); err != nil {
		return err
	}
	o.Seen.Scaler = append(o.Seen.Scaler, c.ScalerSubjects()...)
	o.datasets = append(o.datasets, c.Snapshot.Table.Name())
	o.windowSeconds = c.Layout.Seconds()
	return nil
}

// Describe completes a result with where its features came from, and with the leakage.
func (o *Origin) Describe(r *Result) {
	r.Dataset = strings.Join(o.datasets, "+")
	r.Model = o.Model
	r.Method = o.Method
	r.Warnings = append(r.Warnings, o.warnings...)
	r.noteLeakage(o.model.With(identity.Exposure{Trained: o.Seen.Pretraining, Scaler: o.Seen.Scaler}), o.corpora)
	r.noteTwins(o.twins)
}

func (o *Origin) noteRecording(f *catalog.Signal) {
	o.OfficialSplit = o.OfficialSplit || f.OfficialSplit && f.Split == "test" && f.Outcome == catalog.OK
	o.corpora[f.SubjectID] = f.Corpus
	if f.WindowsKept == 0 || f.Fingerprint == "" {
		return
	}
	subjects := o.twins[f.Fingerprint]
	if i, known := slices.BinarySearch(subjects, f.SubjectID); !known {
		o.twins[f.Fingerprint] = slices.Insert(subjects, i, f.SubjectID)
	}
}

func (o *Origin) warn(message string) {
	if !slices.Contains(o.warnings, message) {
		o.warnings = append(o.warnings, message)
	}
}

// traceView follows a view back through those that it was pooled or projected from. A source that
// is gone does not stop the evaluation, but the result says what could not be checked.
func traceView(ctx context.Context, lk *lake.Lake, view *featurestore.View) (*Origin, error) {
	o := &Origin{}
	o.addMethod(ctx, lk, view.Provenance())
	for ancestor := range view.Ancestors(ctx, lk) {
		o.note(ancestor.String(), o.addAncestor(ctx, lk, ancestor))
	}
	return o, ctx.Err()
}

// addMethod notes what made one view. The view's own record of whom its model has seen holds whatever
// has become of the run.
func (o *Origin) addMethod(ctx context.Context, lk *lake.Lake, made featurestore.Provenance) {
	o.Model = cmp.Or(made.Model, made.Details["model"], made.Method)
	o.Method = cmp.Or(made.Details["objective"], made.Method, "import")
	if made.Seen != nil {
		o.model = o.model.With(*made.Seen)
	}
	if made.Run == "" {
		return
	}
	run, err := runfile.ReadSame(ctx, lk, made.Run, made.RunID, made.Checkpoint)
	if err == nil {
		o.addRun(run, int(made.Step))
	} else if made.Seen == nil {
		o.note(made.Run, err)
	}
}

func (o *Origin) note(source string, err error) {
	if err != nil {
		o.warn(fmt.Sprintf("leakage through %s could not be checked: %v", source, err))
	}
}

func (o *Origin) addAncestor(ctx context.Context, lk *lake.Lake, ancestor featurestore.Ancestor) error {
	if ancestor.Err != nil {
		return ancestor.Err
	}
	if ancestor.View != nil {
		o.addMethod(ctx, lk, ancestor.View.Provenance())
		return nil
	}
	snapshot, err := inner.Of(lk).Pinned(ctx, ancestor.Pin)
	if err != nil {
		return err
	}
	c, err := catalog.Open(ctx, snapshot)
	if err != nil {
		return err
	}
	return o.addCatalog(ctx, c)
}

// AddRun notes the run whose weights, after the given step, made the features.
func (o *Origin) AddRun(ctx context.Context, lk *lake.Lake, name string, step int) error {
	run, err := runfile.Read(ctx, lk, name)
	if err != nil {
		return err
	}
	o.addRun(run, step)
	return nil
}

func (o *Origin) addRun(run *runfile.Record, step int) {
	o.model = o.model.With(run.Exposure(step))
	o.Model = run.Model
	switch {
	case run.Kind != runfile.Pretrained:
		o.Method = run.Kind
	case step == 0 && run.From == "":
		o.Method = RandomWeights
	default:
		o.Method = run.Objective
	}
}

// RandomWeights is the Method of an encoder that was not pretrained.
const RandomWeights = "random"
