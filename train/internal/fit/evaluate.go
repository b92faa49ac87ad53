package fit

import (
	"context"
	"errors"
	"iter"

	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/store"
)

// Batches is a sequence of batches, which ends at its first error. Each batch belongs to the receiver.
type Batches = iter.Seq2[*nn.Batch, error]

// Score averages Evaluate's scalars over batches, by their sizes. If the objective rebuilds the
// signal, it also returns the first window with its reconstruction.
func (t *Trainer) Score(ctx context.Context, batches Batches) (Figures, *store.Sample, error) {
	figures := Figures{}
	windows := 0
	number := 0
	var sample *store.Sample
	for batch, err := range batches {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, nil, err
		}
		outputs, err := t.Evaluate(number, batch)
		if err != nil {
			return nil, nil, err
		}
		if !finite(outputs[Loss]) {
			return nil, nil, &NotFiniteError{What: "validation loss", Windows: batch.IDs}
		}
		if rebuilt, ok := outputs[Rebuilt]; ok && sample == nil {
			sample = store.NewSample(t.Input.Channels, t.Input.Rate, batch, outputs[Hidden].Values, rebuilt.Values)
		}
		addScalars(figures, outputs, float64(batch.Size))
		windows += batch.Size
		number++
	}
	if windows == 0 {
		return nil, nil, errors.New("there are no windows to evaluate on")
	}
	for name := range figures {
		figures[name] /= float64(windows)
	}
	return figures, sample, nil
}
