package tune

import (
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Inherited picks from a run's tensors those that a backbone's variables need. Only the adapter
// and the batch norms' counters may be new, or part of the encoder would start at random unnoticed.
func Inherited(variables []*nn.Variable, stored map[string]engine.Tensor) (map[string]engine.Tensor, error) {
	tensors := map[string]engine.Tensor{}
	for _, v := range variables {
		tensor, ok := stored[v.Name]
		switch {
		case ok && slices.Equal(tensor.Dims, v.Dims):
			tensors[v.Name] = tensor
		case v.Role == nn.Unsaved, isCounter(v.Name), strings.HasPrefix(v.Name, encoder.Scope+"."+adapterScope+"."):
		case ok:
			return nil, fault.Errorf(fault.Mismatch,
				"its %s has the shape %v, and these windows need %v; ingest them with --like its dataset", v.Name, tensor.Dims, v.Dims)
		default:
			return nil, fmt.Errorf("it has no %s", v.Name)
		}
	}
	return tensors, nil
}

func isCounter(name string) bool { return strings.HasSuffix(name, nn.BatchCounter) }

// The average lives among the session's variables, so that checkpoints carry it.
const averagePrefix = "average."

func isWeight(name string) bool {
	return strings.HasPrefix(name, encoder.Scope+".") || strings.HasPrefix(name, headScope+".")
}

// AddToAverage adds the session's weights to the mean of the given number of earlier ones.
func AddToAverage(session *engine.Session, earlier int) error {
	tensors, err := session.Read(func(name string) bool { return isWeight(strings.TrimPrefix(name, averagePrefix)) })
	if err != nil {
		return err
	}
	means := map[string]engine.Tensor{}
	for name, weights := range tensors {
		if !isWeight(name) {
			continue
		}
		if earlier > 0 {
			mean := tensors[averagePrefix+name].Values
			for i, w := range weights.Values {
				weights.Values[i] = mean[i] + (w-mean[i])/float32(earlier+1)
			}
		}
		means[averagePrefix+name] = weights
	}
	return session.Write(means)
}

// AdoptAverage replaces the weights with their mean. It reports whether there are batch norms,
// whose statistics then start afresh with the next batch.
func AdoptAverage(session *engine.Session) (hasNorms bool, err error) {
	means, err := session.Read(func(name string) bool { return strings.HasPrefix(name, averagePrefix) })
	if err != nil {
		return false, err
	}
	weights := map[string]engine.Tensor{}
	for name, mean := range means {
		if isCounter(name) {
			hasNorms = true
			clear(mean.Values)
		}
		weights[strings.TrimPrefix(name, averagePrefix)] = mean
	}
	return hasNorms, session.Write(weights)
}
