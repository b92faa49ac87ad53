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
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/shards"
)

// An Origin is what the lake knows about the making of some features: the datasets, the encoder,
// and whose signals were seen on the way. It is exported for this module's trainer.
type Origin struct {
	Model, Method string
	OfficialSplit bool // the split column is the corpus's own
	Seen          Leakage

	datasets      []string
	windowSeconds float64
	warnings      []string
}

// AddDataset notes a dataset whose windows are evaluated.
func (o *Origin) AddDataset(ctx context.Context, d *shards.Dataset) error {
	c := inner.Of(d)
	files, err := c.Files(ctx)
	if err != nil {
		return err
	}
	o.OfficialSplit = o.OfficialSplit || slices.ContainsFunc(files, func(f catalog.File) bool {
		return f.OfficialSplit && f.Split == "test" && f.Outcome == catalog.OK
	})
	o.Seen.Scaler = append(o.Seen.Scaler, c.ScalerSubjects()...)
	o.datasets = append(o.datasets, d.Pin().Name)
	o.windowSeconds = d.Layout().Seconds()
	return nil
}

// Describe completes a result with where its features came from, and with the leakage.
func (o *Origin) Describe(r *Result) {
	r.Dataset = strings.Join(o.datasets, "+")
	r.Model = o.Model
	r.Method = o.Method
	r.Warnings = append(r.Warnings, o.warnings...)
	r.noteLeakage(o.Seen)
}

func (o *Origin) warn(message string) { o.warnings = append(o.warnings, message) }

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

func (o *Origin) addMethod(ctx context.Context, lk *lake.Lake, made featurestore.Provenance) {
	o.Model = made.Method
	o.Method = cmp.Or(made.Method, "import")
	if made.Run != "" {
		o.note(made.Run, o.AddRun(ctx, lk, made.Run, int(made.Step)))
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
	d, err := shards.Open(ctx, lk, ancestor.String())
	if err != nil {
		return err
	}
	return o.AddDataset(ctx, d)
}

// AddRun notes the run whose weights, after the given step, made the features.
func (o *Origin) AddRun(ctx context.Context, lk *lake.Lake, name string, step int) error {
	run, err := runfile.Read(ctx, lk, name)
	if err != nil {
		return err
	}
	o.Model = run.Model
	o.Method = run.Kind
	switch {
	case run.Kind == runfile.Imported:
		o.warn("the weights of " + name + " were trained elsewhere, so whether they saw the test subjects is unknown")
	case run.Kind == runfile.Pretrained && step == 0:
		o.Method = RandomWeights
		return nil
	case run.Kind == runfile.Pretrained:
		o.Method = run.Objective
	}
	o.Seen.Pretraining = slices.Concat(o.Seen.Pretraining, run.Subjects, run.ValidationSubjects)
	recipe, err := catalog.ParseRecipe(run.Recipe)
	if err != nil || !recipe.HasFittedScaler() {
		return err
	}
	for _, pin := range run.Datasets {
		o.note("the scaler of "+pin.String(), o.addScaler(ctx, lk, pin))
	}
	return nil
}

// addScaler notes whose signals scaled a dataset that an encoder was trained on.
func (o *Origin) addScaler(ctx context.Context, lk *lake.Lake, pin lake.Pin) error {
	snapshot, err := inner.Of(lk).Pinned(ctx, pin)
	if err != nil {
		return err
	}
	c, err := catalog.Open(ctx, snapshot)
	if err == nil {
		o.Seen.Scaler = append(o.Seen.Scaler, c.ScalerSubjects()...)
	}
	return err
}

// RandomWeights is the Method of an encoder that was not pretrained.
const RandomWeights = "random"
