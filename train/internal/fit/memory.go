package fit

import (
	"maps"
	"slices"

	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Memory is what a training step needs of one device, in bytes.
type Memory struct {
	Variables int64 // the weights, their gradients, the optimiser's state and constant tables
	Batch     int64 // the feeds, and the values that the step computes on its way
}

// EstimateMemory traces a step in float32 on batches of the given size, and needs no session.
func (t *Trainer) EstimateMemory(kernels nn.Kernels, size int) (m Memory, trace *nn.Trace, err error) {
	mode := nn.Mode{Training: true, DropPath: t.DropPath, Kernels: kernels}
	trace, err = engine.Inspect(mode, func(s nn.Scope) engine.Outputs {
		results := slices.Collect(maps.Values(t.gradientModel(size)(s)))
		for _, update := range s.Trace().Updates {
			results = append(results, update.Value)
		}
		m.Batch = engine.TemporaryBytes(s.Graph(), results)
		return nil
	})
	if err != nil {
		return Memory{}, nil, err
	}
	for _, source := range trace.Sources {
		if source.Variable == nil {
			m.Batch += source.Node.Shape().ByteSize()
		} else {
			m.Variables += source.Node.Shape().ByteSize()
		}
	}
	for _, v := range t.trained {
		m.Variables += 2 * 4 * int64(v.Size()) // two moments in float32
	}
	return m, trace, nil
}
