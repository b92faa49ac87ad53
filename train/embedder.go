package train

import (
	"fmt"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// widthStep is what the width of a mixed batch is rounded up to, so that few programs serve all.
const widthStep = 8

// TakesAnyChannels reports whether the encoder embeds windows of any montage, with a result that
// depends on neither the order of the channels nor any padding.
func (e *Encoder) TakesAnyChannels() bool {
	return encoder.TakesAnyChannels(e.run.config.Encoder) && e.options.Pooling != "channel"
}

// EmbedBatch is [Encoder.Embed] for a batch of a [shards.Loader] or of [shards.Dataset.Get]. It
// gives the encoder each window's own channels, positions and scale.
func (e *Encoder) EmbedBatch(b *shards.Batch) (vectors []float32, dim int, err error) {
	batch := copyBatch(b)
	if b.Half != nil {
		batch.Signal = make([]float32, len(b.Half))
		raw.DecodeFloat16(batch.Signal, b.SignalBytes())
	}
	return e.embed(inputOf(b.Layout), batch)
}

func (e *Encoder) embed(in encoder.Input, batch *nn.Batch) (vectors []float32, dim int, err error) {
	channels := len(in.Channels)
	if channels == 0 || len(batch.Present) != batch.Size*channels || len(batch.Signal) != len(batch.Present)*in.Samples {
		return nil, 0, invalid(fmt.Errorf("%d samples and %d flags are no windows of %d channels × %d samples",
			len(batch.Signal), len(batch.Present), channels, in.Samples))
	}
	if in.Mixed && batch.Channels != nil && e.TakesAnyChannels() {
		batch = batch.Narrowed(min(channels, (batch.Widest()+widthStep-1)/widthStep*widthStep))
		in.Channels = in.Channels[:len(batch.Present)/batch.Size]
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	model, err := e.embedderFor(in)
	if err != nil {
		return nil, 0, err
	}
	if batch.Channels == nil {
		for range batch.Size {
			batch.Channels = append(batch.Channels, e.standardSet(in))
		}
	}
	vectors, err = model.embed(batch)
	if err != nil {
		return nil, 0, err
	}
	return e.whitening.Apply(vectors, model.dim)
}

// prepare refuses an input that the encoder cannot read, and compiles for any whose width is known.
func (e *Encoder) prepare(in encoder.Input) error {
	if in.Mixed {
		return e.run.config.CheckInput(in)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	_, err := e.embedderFor(in)
	return err
}

// standardSet returns the same set for the same names, since a program keeps what it derives from each.
func (e *Encoder) standardSet(in encoder.Input) *window.ChannelSet {
	key := fmt.Sprintf("%q", in.Channels)
	if e.sets[key] == nil {
		e.sets[key] = window.StandardSet(in.Channels)
	}
	return e.sets[key]
}

// embedderFor compiles the encoder for an input, unless it has a program that fits. If it takes any
// channels, all montages of one width share a program.
func (e *Encoder) embedderFor(in encoder.Input) (*embedder, error) {
	if err := e.run.config.CheckInput(in); err != nil {
		return nil, err
	}
	mixed := in.Mixed
	if e.TakesAnyChannels() {
		in = encoder.Input{Channels: window.Slots(len(in.Channels)), Rate: in.Rate, Samples: in.Samples, Mixed: true}
	}
	key := fmt.Sprint(in, mixed)
	if model, ok := e.embedders[key]; ok {
		return model, nil
	}
	model, err := newEmbedder(e.session, in, e.options.Batch, func(s nn.Scope, x encoder.Windows) *graph.Node {
		tokens := e.run.config.Encoder.Encode(s.In(encoder.Scope), x)
		byPlace := e.options.Pooling == "channel" || e.options.Pooling == "first" && tokens.Summary == nil &&
			tokens.Present != nil
		if mixed && byPlace {
			panic(fault.Errorf(fault.Mismatch, "%s %s goes by the channels' places, which differ among these windows; use mean",
				fault.Option("pooling"), e.options.Pooling))
		}
		return poolings[e.options.Pooling](tokens, len(in.Channels))
	})
	if err != nil {
		return nil, err
	}
	e.embedders[key] = model
	return model, nil
}
