package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// poolings make one vector of a window's tokens.
var poolings = map[string]func(t encoder.Tokens, channels int) *graph.Node{
	"mean":  func(t encoder.Tokens, _ int) *graph.Node { return t.Mean() },
	"first": func(t encoder.Tokens, _ int) *graph.Node { return t.First() },
	"channel": func(t encoder.Tokens, channels int) *graph.Node {
		if t.Present == nil {
			panic(fault.Errorf(fault.Mismatch, "its tokens do not belong to single channels; use %s mean or first",
				fault.Option("pooling")))
		}
		return nn.Pool(t.Cleared(), 1, nn.Dim(t.Values, 1)/channels)
	},
}

const defaultEmbedBatch = 16

// EncoderOptions configure [LoadEncoder].
type EncoderOptions struct {
	// Pooling is "mean" (the default), which averages the tokens of the channels that are present;
	// "first", the class token or else the first; or "channel", the mean of each channel's tokens,
	// one after another, with zeros for an absent channel.
	Pooling string
	// Checkpoint is "best" or "last". The default is the last, unless the run chose by labels.
	Checkpoint  string
	NoWhitening bool // leave out the whitening that the run has for this checkpoint and pooling
	Backend     string
	Devices     int // 0 means 1
	Batch       int // windows in one pass; 0 means 16
}

// Encoder embeds windows with a run's weights. It is safe for concurrent use; close it when done.
type Encoder struct {
	run       *trained
	options   EncoderOptions
	whitening *featurestore.Whitening // nil for none

	mu      sync.Mutex
	session *engine.Session
	*inputCache
}

// inputCache is what an Encoder has prepared for the inputs that it has met.
type inputCache struct {
	embedders map[string]*embedder // by the shape of their input
	sets      map[string]*window.ChannelSet
}

// LoadEncoder loads a run's weights. They are compiled for the first windows that come.
func LoadEncoder(ctx context.Context, lk *lake.Lake, run string, options EncoderOptions) (*Encoder, error) {
	options.Pooling = cmp.Or(options.Pooling, "mean")
	options.Batch = cmp.Or(options.Batch, defaultEmbedBatch)
	if poolings[options.Pooling] == nil {
		return nil, invalid(wording.Unknown("pooling", options.Pooling, slices.Sorted(maps.Keys(poolings))))
	}
	if options.Batch < 0 {
		return nil, invalid(fmt.Errorf("a batch cannot have %d windows", options.Batch))
	}
	t, err := openTrained(ctx, lk, run, options.Checkpoint)
	if err != nil {
		return nil, err
	}
	tensors, err := t.downstreamWeights(ctx)
	if err != nil {
		return nil, err
	}
	session, err := frozenSession(options.Backend, options.Devices, t.config.BFloat16, tensors)
	if err != nil {
		return nil, err
	}
	e := newEncoder(t, options, session)
	if options.NoWhitening {
		return e, nil
	}
	if err := e.loadWhitening(ctx); err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func newEncoder(run *trained, options EncoderOptions, session *engine.Session) *Encoder {
	return &Encoder{
		run: run, options: options, session: session,
		inputCache: &inputCache{embedders: map[string]*embedder{}, sets: map[string]*window.ChannelSet{}},
	}
}

// frozenSession returns a session whose models have to find all their weights among tensors.
func frozenSession(backend string, devices int, bfloat16 bool, tensors map[string]engine.Tensor) (*engine.Session, error) {
	session, err := engine.New(backend, devices, 0)
	if err != nil {
		return nil, err
	}
	session.Strict = true
	session.BFloat16 = bfloat16
	if err := session.Write(tensors); err != nil {
		session.Close()
		return nil, err
	}
	return session, nil
}

// Checksum identifies the weights, as the provenance of a view that they made does.
func (e *Encoder) Checksum() string { return e.run.file.Checksum }

// Close frees the weights.
func (e *Encoder) Close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.session.Close()
}

// Embed returns dim values for each of any number of windows, which must have been preprocessed as
// the run's were. signal and mask are laid out as in a [shards.Batch]. The channels are taken to
// lie at their standard positions, and the signal to be in µV.
func (e *Encoder) Embed(layout shards.Layout, signal []float32, mask []bool) (vectors []float32, dim int, err error) {
	if layout.Mixed {
		return nil, 0, invalid(errors.New("a mixed layout does not say what a window's channels are; use EmbedBatch"))
	}
	size := len(mask) / max(len(layout.Channels), 1)
	return e.embed(inputOf(layout), &nn.Batch{Size: size, Signal: signal, Present: presence(mask)})
}

// embedder maps windows to vectors with a session's current weights.
type embedder struct {
	size, dim int
	program   *engine.Program
}

// newEmbedder compiles a model for passes of size windows. Its output is flattened for each window.
func newEmbedder(
	session *engine.Session, in encoder.Input, size int, model func(nn.Scope, encoder.Windows) *graph.Node,
) (*embedder, error) {
	e := &embedder{size: size}
	program, err := session.Compile(nn.Mode{}, size, func(s nn.Scope) engine.Outputs {
		vectors := graph.Reshape(model(s, encoder.Feed(s, in, size)), size, -1)
		e.dim = nn.Dim(vectors, 1)
		return engine.Outputs{"vectors": vectors}
	})
	if err != nil {
		return nil, err
	}
	e.program = program
	return e, nil
}

// embed takes a batch of any size. The feeds fill a short pass up with absent windows.
func (e *embedder) embed(batch *nn.Batch) ([]float32, error) {
	vectors := make([]float32, 0, batch.Size*e.dim)
	for first := 0; first < batch.Size; first += e.size {
		n := min(e.size, batch.Size-first)
		outputs, err := e.program.Run(&nn.Step{Batch: batch.Slice(first, first+n)})
		if err != nil {
			return nil, err
		}
		vectors = append(vectors, outputs["vectors"].Values[:n*e.dim]...)
	}
	return vectors, nil
}
