package train

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
)

// Sampling says how pretraining draws its batches, in the terms of [shards.LoaderOptions]. The zero
// value takes each window whole, once in an epoch. Of these, only Crop applies to validation too.
type Sampling struct {
	Weights     []float64 `json:"weights,omitempty"` // each dataset's share of an epoch
	Balance     bool      `json:"balance,omitempty"`
	Group       int       `json:"group,omitempty"` // consecutive windows that enter a batch together
	ShiftGroups bool      `json:"shift_groups,omitempty"`
	Crop        float64   `json:"crop,omitempty"` // seconds
}

func (s Sampling) isZero() bool {
	return s.Weights == nil && !s.Balance && s.Group == 0 && !s.ShiftGroups && s.Crop == 0
}

// trainingOptions selects the training batches, from the first on.
func (p *pretraining) trainingOptions() shards.LoaderOptions {
	options := p.loaderOptions(p.training)
	options.Seed = p.config.Seed
	options.Weights = p.Sampling.Weights
	options.Balance = p.Sampling.Balance
	options.Group = p.Sampling.Group
	options.ShiftGroups = p.Sampling.ShiftGroups
	options.Batch = p.config.Batch / cmp.Or(options.Group, 1)
	return options
}

// addSampling checks the sampling against the data, and adds it to the record, so that a resumed run has the same.
func (p *pretraining) addSampling(ctx context.Context) (err error) {
	if p.Sampling.isZero() {
		return nil
	}
	if group := p.Sampling.Group; group > 0 && p.config.Batch%group != 0 {
		return invalid(fault.Errorf(fault.Invalid, "groups of %d do not fill a batch of %d windows; make %s a multiple of %s",
			group, p.config.Batch, fault.Option("batch"), fault.Option("group")))
	}
	options := p.trainingOptions()
	options.Warn = nil // the loader itself will
	if _, err := shards.NewPlan(ctx, p.datasets, options); err != nil {
		return err
	}
	details := map[string]any{}
	if len(p.record.Details) > 0 {
		if err := json.Unmarshal(p.record.Details, &details); err != nil {
			return err
		}
	}
	details["sampling"] = p.Sampling
	p.record.Details, err = json.Marshal(details)
	return err
}

// chooseInput sets what the model is trained on, and returns what the run takes afterwards. That is
// whole windows, unless the encoder has weights for just the length of a crop.
func (p *pretraining) chooseInput(whole shards.Layout) (encoder.Input, error) {
	cropped, err := shards.CropLayout(whole, p.Sampling.Crop)
	if err != nil {
		return encoder.Input{}, err
	}
	p.input = inputOf(cropped)
	if err := p.config.CheckInput(p.input); err != nil || cropped.Samples == whole.Samples {
		return p.input, err
	}
	trained, err := weightShapes(p.config.Encoder, p.input)
	if err != nil {
		return p.input, err
	}
	needed, err := weightShapes(p.config.Encoder, inputOf(whole))
	if err == nil && maps.EqualFunc(trained, needed, slices.Equal) {
		return inputOf(whole), nil
	}
	notef(p.Warn, "the weights of %s depend on the length of a window, so the run will take only windows of %g s; "+
		"to embed with it, ingest with --set window.seconds=%[2]g", p.config.Preset.Name, cropped.Seconds())
	return p.input, nil
}

func weightShapes(e encoder.Encoder, in encoder.Input) (map[string][]int, error) {
	variables, _, err := inspectEncoder(e, in)
	shapes := map[string][]int{}
	for _, v := range variables {
		shapes[v.Name] = v.Dims
	}
	return shapes, err
}
