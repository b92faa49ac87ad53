package encoder

import (
	"errors"
	"strings"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Jaeger holds the variants of BrainBERT in Jäger's "Self-supervised EEG Representation for
// Motor-Imagery Brain-Computer Interfaces". They differ in what makes the tokens; with no layers,
// that is the whole encoder.
type Jaeger struct {
	BERT   `yaml:",inline"`
	Tokens string `yaml:"tokens" choices:"conv conv-vit stft-vit samples"`
	Front  Front  `yaml:"front"`
	Pool   int    `yaml:"pool"`   // for conv: how many samples are averaged into a token
	Stride int    `yaml:"stride"` // for conv: that of the temporal filters
	STFT   STFT   `yaml:"stft"`
	// PoolLast averages after the norm and the ReLU, where the report has it before them.
	PoolLast bool `yaml:"pool_last"`
	// A vision transformer's patch spans all channels, and this many filters or bins and samples or frames.
	PatchRows    int `yaml:"patch_rows"`
	PatchColumns int `yaml:"patch_columns"`
}

// Validate reports settings that do not fit each other.
func (j *Jaeger) Validate() error {
	if strings.HasSuffix(j.Tokens, "-vit") && j.rows()%j.PatchRows != 0 {
		return errors.New("patch_rows must divide the number of filters or bins")
	}
	return errors.Join(j.BERT.Validate(), j.STFT.validate())
}

// rows is the height of the plane that a vision transformer cuts up.
func (j *Jaeger) rows() int {
	if j.Tokens == "stft-vit" {
		return j.STFT.Bins
	}
	return j.Front.Filters
}

func (j *Jaeger) Check(in Input) error {
	if j.Tokens == "stft-vit" {
		return j.STFT.check(in, j.PatchColumns)
	}
	return needSamples(in, max(j.Pool*j.Stride, j.PatchColumns))
}

func (j *Jaeger) Encode(s nn.Scope, x Windows) Tokens {
	picture, _ := j.Draw(s, x)
	return j.Read(s, x, picture)
}

func (j *Jaeger) Draw(s nn.Scope, x Windows) (*Node, bool) {
	if j.Tokens == "stft-vit" {
		return j.STFT.apply(s, x), true
	}
	return InsertAxes(x.Signal, 1), false
}

func (j *Jaeger) Read(s nn.Scope, x Windows, picture *Node) Tokens {
	var h *Node
	after := (j.Front.Kernel - 1) / 2
	switch j.Tokens {
	case "samples":
		h = Transpose(Squeeze(picture, 1), 1, 2)
	case "conv":
		h = j.convolve(s, Squeeze(picture, 1), after)
	case "conv-vit":
		h = nn.Filter(s, Reshape(picture, -1, 1, x.Samples), InsertAxes(j.Front.kernels(s), 0), 1, j.Front.Kernel/2, after)
		h = Reshape(h, x.Size(), len(x.Channels), j.Front.Filters, x.Samples)
		h = j.embedPatches(s, nn.DefaultBatchNorm.Apply(s.In("bnorm_temporal"), h, 2))
	case "stft-vit":
		h = j.embedPatches(s, picture)
	}
	if j.Layers > 0 {
		h = j.apply(s, h, x.Size())
	}
	return Tokens{Values: h}
}

// convolve maps [batch, channels, samples] to a token for each Pool×Stride samples.
func (j *Jaeger) convolve(s nn.Scope, signal *Node, after int) *Node {
	style := frontStyle{norm: nn.DefaultBatchNorm, stride: j.Stride, after: after}
	if !j.PoolLast {
		style.pool = j.Pool
	}
	h := nn.ReLU(j.Front.apply(s, signal, style))
	if j.PoolLast {
		h = nn.Pool(h, 2, j.Pool)
	}
	return Transpose(nn.Dropout(s, h, j.Front.Dropout), 1, 2)
}

// embedPatches maps [batch, channels, rows, columns] to a token for each patch.
func (j *Jaeger) embedPatches(s nn.Scope, planes *Node) *Node {
	batch := nn.Dim(planes, 0)
	channels := nn.Dim(planes, 1)
	tiles := nn.Patches(Reshape(planes, batch*channels, j.rows(), -1), j.PatchRows, j.PatchColumns)
	tiles = Transpose(Reshape(tiles, batch, channels, -1, j.PatchRows*j.PatchColumns), 1, 2)
	return nn.Linear(s.In("patch_embed"), Reshape(tiles, batch, nn.Dim(tiles, 1), -1), j.Width)
}

// rebuildPlanes is the counterpart of embedPatches.
func (j *Jaeger) rebuildPlanes(s nn.Scope, tokens *Node, channels int) *Node {
	batch := nn.Dim(tokens, 0)
	area := j.PatchRows * j.PatchColumns
	tiles := Transpose(Reshape(nn.Linear(s.In("head"), tokens, channels*area), batch, -1, channels, area), 1, 2)
	planes := nn.Unpatch(Reshape(tiles, batch*channels, j.rows()/j.PatchRows, -1, area), j.PatchRows)
	return Reshape(planes, batch, channels, j.rows(), -1)
}

func (j *Jaeger) Paint(s nn.Scope, tokens Tokens, in Input) *Node {
	batch := nn.Dim(tokens.Values, 0)
	channels := len(in.Channels)
	var signal *Node
	switch j.Tokens {
	case "stft-vit":
		return j.rebuildPlanes(s, tokens.Values, channels)
	case "conv-vit":
		signal = nn.Linear(s.In("merge"), Transpose(j.rebuildPlanes(s, tokens.Values, channels), 2, 3), 1)
	case "samples":
		signal = Transpose(j.predict(s, tokens.Values, channels), 1, 2)
	case "conv":
		signal = nn.Repeat(Transpose(nn.Linear(s.In("head"), tokens.Values, channels), 1, 2), 2, j.Pool)
		if j.Stride > 1 { // a transposed convolution for each channel, as long as its stride
			signal = nn.Scaled(InsertAxes(signal, -1), s.Matrix("upsample.weight", nn.Constant(1), channels, 1, j.Stride))
			signal = nn.Shifted(signal, InsertAxes(s.Param("upsample.bias", nn.Constant(0), channels), -1, -1))
		}
	}
	signal = Reshape(signal, batch, 1, channels, -1)
	return nn.Span(signal, 3, 0, min(in.Samples, nn.Dim(signal, 3)))
}
