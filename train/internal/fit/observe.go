package fit

import (
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Observe passes a batch through the model as in training, but changes no weight: only the batch
// norms' running statistics move.
func (t *Trainer) Observe(number int, batch *nn.Batch) error {
	if err := t.Compile(batch.Size); err != nil {
		return err
	}
	_, err := t.backward[batch.Size].Run(&nn.Step{Batch: batch, Rand: engine.Rand(t.Seed, "observe", number)})
	return err
}
