package objective

import (
	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Tokenizer is the first stage of LaBraM's pretraining. Each patch is reduced to the nearest vector
// of a codebook, from which a decoder has to predict the patch's Fourier amplitudes and phases.
type Tokenizer struct {
	needs[*encoder.LaBraM] `yaml:"-"`

	Codes         int     `yaml:"codes"`
	CodeWidth     int     `yaml:"code_width"`
	DecoderLayers int     `yaml:"decoder_layers"`
	Momentum      float64 `yaml:"momentum" max:"1"` // of the codebook's moving average
}

func newTokenizer() Objective {
	return &Tokenizer{Codes: 8192, CodeWidth: 64, DecoderLayers: 3, Momentum: 0.99}
}

const codebookName = "quantizer.codebook"

func (t *Tokenizer) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	z, present := t.project(s, e, x)
	codebook := t.codebook(s)
	codes := nearest(z, codebook)
	quantised := StopGradient(Einsum("bnk,kd->bnd", codes, codebook))
	centres, used := centres(z, Mul(codes, present), codebook)
	if s.Training() {
		s.Set(codebookName, nn.UnitLength(nn.Blend(ConstAs(codebook, t.Momentum), codebook, centres)))
	}

	decoder := *e.(*encoder.LaBraM)
	decoder.Layers = t.DecoderLayers
	straightThrough := Add(z, StopGradient(Sub(quantised, z)))
	h := nn.Linear(s.In(decoderScope, "patch_embed"), straightThrough, decoder.Width)
	h = decoder.Contextualize(s.In(decoderScope), x, h).Values

	loss := Loss{Total: ScalarZero(s.Graph(), dtypes.Float32), Terms: Terms{"codes_used": ReduceAllSum(used)}}
	targets := fourierTargets(s, x, present)
	for i, name := range []string{"amplitude", "phase"} {
		loss = loss.plus(name, 1, meanSquare(tanhHead(s.In(decoderScope, name), h, encoder.LaBraMPatch), targets[i], present))
	}
	return loss.plus("commitment", 1, meanSquare(z, quantised, present))
}

// Prepare starts the codebook with cosine k-means.
func (t *Tokenizer) Prepare(s nn.Scope, e encoder.Encoder, x encoder.Windows) {
	const rounds = 10
	z, present := t.project(s, e, x)
	patches := x.Samples / encoder.LaBraMPatch
	seeds := s.FeedIndices(func(dst []float32, step *nn.Step) {
		var tokens []int
		for _, token := range step.Rand.Perm(len(step.Batch.Present) * patches) {
			if step.Batch.Present[token/patches] == 1 {
				tokens = append(tokens, token)
			}
		}
		for i := 0; i < len(dst) && len(tokens) > 0; i++ {
			dst[i] = float32(tokens[i%len(tokens)])
		}
	}, t.Codes)
	t.codebook(s)
	codebook := Gather(Reshape(z, -1, t.CodeWidth), seeds)
	for range rounds {
		codebook, _ = centres(z, Mul(nearest(z, codebook), present), codebook)
	}
	s.Set(codebookName, codebook)
}

func (t *Tokenizer) codebook(s nn.Scope) *Node {
	return nn.UnitLength(s.State(codebookName, nn.Normal(1), t.Codes, t.CodeWidth))
}

// project returns a unit vector for each patch, and [batch, patches, 1] with 1 for those present.
func (t *Tokenizer) project(s nn.Scope, e encoder.Encoder, x encoder.Windows) (z, present *Node) {
	tokens := e.Encode(s.In(encoderScope), x)
	return nn.UnitLength(tanhHead(s.In("quantizer", "input"), tokens.Values, t.CodeWidth)), InsertAxes(tokens.Present, -1)
}

func tanhHead(s nn.Scope, x *Node, out int) *Node {
	return nn.Linear(s.In("fc2"), Tanh(nn.Linear(s.In("fc1"), x, nn.Dim(x, -1))), out)
}

// nearest returns the code of each unit vector, one-hot.
func nearest(z, codebook *Node) *Node {
	code := ArgMax(Einsum("bnd,kd->bnk", z, codebook), -1, dtypes.Int32)
	return StopGradient(OneHot(code, nn.Dim(codebook, 0), dtypes.Float32))
}

// centres returns the mean direction of each code's vectors, and which codes have any. The others stay put.
func centres(z, codes, codebook *Node) (moved, used *Node) {
	used = InsertAxes(nn.Above(ReduceSum(codes, 0, 1), 0), -1)
	return nn.Blend(used, nn.UnitLength(Einsum("bnk,bnd->kd", codes, z)), codebook), used
}

// fourierTargets returns the amplitudes and the phases of each patch's whole DFT, each standardised over
// the window's present patches: twice [batch, patches, bins].
func fourierTargets(s nn.Scope, x encoder.Windows, present *Node) []*Node {
	const n = encoder.LaBraMPatch
	parts := Split(nn.PolarSpectrum(s, Reshape(x.Signal, x.Size(), -1, n)), 2, 2)
	count := MulScalar(ReduceAndKeep(present, ReduceSum, 1), n)
	sum := func(x *Node) *Node { return ReduceAndKeep(Mul(x, present), ReduceSum, 1, 2) }
	for i, sign := range []float64{1, -1} { // the upper half of the bins is the lower one's conjugate
		mirrored := MulScalar(Reverse(nn.Span(parts[i], 2, 1, n/2), 2), sign)
		whole := Concatenate([]*Node{parts[i], mirrored}, 2)
		centred := Sub(whole, Div(sum(whole), MaxScalar(count, 1)))
		variance := Div(sum(Square(centred)), MaxScalar(AddScalar(count, -1), 1))
		parts[i] = Div(centred, Sqrt(AddScalar(variance, 1e-12)))
	}
	return parts
}
