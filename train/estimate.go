package train

import (
	"context"
	"math"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Estimate says what a pretraining run would take.
type Estimate struct {
	Model             string  `json:"model"`
	Objective         string  `json:"objective"`
	Parameters        int     `json:"parameters"`         // the encoder's
	TrainedParameters int     `json:"trained_parameters"` // with the decoder and the heads
	Steps             int     `json:"steps"`
	Batch             int     `json:"batch"` // windows in a step, over all its passes
	Epochs            float64 `json:"epochs"`
	Windows           int     `json:"windows"` // to train on
	Subjects          int     `json:"subjects"`
	ValidationWindows int     `json:"validation_windows"`
	TokensPerWindow   int     `json:"tokens_per_window"`
	Tokens            int64   `json:"tokens"` // distinct ones, in all training windows

	// The memory of one device. XLA decides what it keeps of the activations, so that is an estimate.
	WeightBytes     int64 `json:"weight_bytes"` // with their gradients and the optimiser's state
	ActivationBytes int64 `json:"activation_bytes"`

	// Jäger's compute-optimal estimate, whose constants Hoffmann et al. fitted on text.
	OptimalTokens     int64 `json:"optimal_tokens"`     // for a model of this size
	OptimalParameters int64 `json:"optimal_parameters"` // for this many tokens
}

// EstimatePretrain checks all that [Pretrain] would, and sizes the run up. It allocates no weights,
// reads no signal and writes nothing.
func EstimatePretrain(
	ctx context.Context, lk *lake.Lake, datasets []string, run string, options PretrainOptions,
) (Estimate, error) {
	p, err := newPretraining(ctx, lk, datasets, run, options)
	if err != nil {
		return Estimate{}, err
	}
	c := p.config
	in := p.input
	_, tokens, err := inspectEncoder(c.Encoder, in)
	if err != nil {
		return Estimate{}, err
	}
	memory, trace, err := newPretrainer(nil, c, in).EstimateMemory(likelyKernels(p.Backend, p.Devices, c.BFloat16), c.Batch)
	if err != nil {
		return Estimate{}, err
	}
	e := Estimate{
		Model: p.record.Model, Objective: p.record.Objective,
		Parameters: p.record.Parameters, TrainedParameters: countWeights(trace.Variables(), ""),
		Steps: c.Steps, Batch: c.Batch * c.Accumulate, Windows: p.training.size(), Subjects: len(p.training.windows),
		ValidationWindows: p.validation.size(), TokensPerWindow: tokens, Tokens: int64(tokens) * int64(p.training.size()),
		WeightBytes: memory.Variables, ActivationBytes: memory.Batch / int64(max(p.Devices, 1)),
	}
	e.Epochs = float64(e.Steps) * float64(e.Batch) / float64(e.Windows)
	e.OptimalTokens = optimalTokens(e.TrainedParameters)
	e.OptimalParameters = optimalParameters(e.Tokens)
	return e, nil
}

// likelyKernels returns those that a step would call. Without a back end that is named, the estimate is for
// a GPU, whose memory is the scarce one.
func likelyKernels(backendName string, devices int, bfloat16 bool) nn.Kernels {
	if backendName != backend.CPU && backendName != backend.Go {
		return engine.KernelsOf(&backend.Backend{Kind: backend.CUDA}, devices)
	}
	if b, err := backend.Open(backendName); err == nil && !bfloat16 {
		return engine.KernelsOf(b, devices)
	}
	return nn.Kernels{}
}

// For F operations, the best size is 0.6·F^0.45 parameters and 0.3·F^0.55 tokens.

func optimalTokens(parameters int) int64 {
	return int64(math.Round(0.3 * math.Pow(float64(parameters)/0.6, 0.55/0.45)))
}

func optimalParameters(tokens int64) int64 {
	return int64(math.Round(0.6 * math.Pow(float64(tokens)/0.3, 0.45/0.55)))
}
