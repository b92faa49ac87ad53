package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// An Origin is what the lake knows about the making of some features: the datasets, the encoder,
// and whose signals were seen on the way.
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
	c, err := catalog.Open(ctx, d.Snapshot())
	if err != nil {
		return err
	}
	files, err := c.Files(ctx)
	if err != nil {
		return err
	}
	o.OfficialSplit = o.OfficialSplit || slices.ContainsFunc(files, func(f catalog.File) bool {
		return f.OfficialSplit && f.Split == "test" && f.Outcome == catalog.OK
	})
	o.Seen.Scaler = append(o.Seen.Scaler, c.ScalerSubjects()...)
	o.datasets = append(o.datasets, d.Snapshot().Table.Name())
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

func traceView(ctx context.Context, lk *lake.Lake, view *featurestore.View) (*Origin, error) {
	o := &Origin{}
	return o, o.addView(ctx, lk, view)
}

// addView follows a view back through those that it was pooled or projected from. A source that
// is gone does not stop the evaluation, but the result says what could not be checked.
func (o *Origin) addView(ctx context.Context, lk *lake.Lake, view *featurestore.View) error {
	p := view.Provenance()
	o.Model = p.Method
	o.Method = cmp.Or(p.Method, "import")
	if p.Run != "" {
		o.note(p.Run, o.AddRun(ctx, lk, p.Run, int(p.Step)))
	}
	for _, pin := range p.Sources {
		o.note(pin.String(), o.addSource(ctx, lk, pin))
	}
	return ctx.Err()
}

func (o *Origin) note(source string, err error) {
	if err != nil {
		o.warn(fmt.Sprintf("leakage through %s could not be checked: %v", source, err))
	}
}

func (o *Origin) addSource(ctx context.Context, lk *lake.Lake, pin lake.Pin) error {
	if _, err := lk.Pinned(ctx, pin); err != nil {
		return err
	}
	if pin.Kind == lake.View {
		view, err := featurestore.Open(ctx, lk, pin.String())
		if err != nil {
			return err
		}
		return o.addView(ctx, lk, view)
	}
	d, err := shards.Open(ctx, lk, pin.String())
	if err != nil {
		return err
	}
	return o.AddDataset(ctx, d)
}

// AddRun notes the run whose weights, after the given step, made the features.
func (o *Origin) AddRun(ctx context.Context, lk *lake.Lake, name string, step int) error {
	folder, err := lk.Folder(lake.Run, name)
	if err != nil {
		return err
	}
	// These few fields of the record spare this package the trainer and GoMLX.
	var run struct {
		Kind, Model, Objective string
		Subjects               []string
		ValidationSubjects     []string `json:"validation_subjects"`
		Datasets               []lake.Pin
		Recipe                 struct{ Scale struct{ Fitted any } }
	}
	if err := folder.GetJSON(ctx, "run.json", &run); err != nil {
		return err
	}
	o.Model = run.Model
	o.Method = run.Kind
	switch {
	case run.Kind == "import":
		o.warn("the weights of " + name + " were trained elsewhere, so whether they saw the test subjects is unknown")
	case run.Kind == "pretrain" && step == 0:
		o.Method = RandomWeights
		return nil
	case run.Kind == "pretrain":
		o.Method = run.Objective
	}
	o.Seen.Pretraining = slices.Concat(o.Seen.Pretraining, run.Subjects, run.ValidationSubjects)
	for _, pin := range run.Datasets {
		if run.Recipe.Scale.Fitted != nil {
			o.note("the scaler of "+pin.String(), o.addScaler(ctx, lk, pin))
		}
	}
	return nil
}

// addScaler notes whose signals scaled a dataset that an encoder was trained on.
func (o *Origin) addScaler(ctx context.Context, lk *lake.Lake, pin lake.Pin) error {
	snapshot, err := lk.Pinned(ctx, pin)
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
