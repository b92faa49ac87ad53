package objective

import (
	"math/cmplx"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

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
	for i, name := range []string{"amplitude", "phase"} {
		target := s.Feed(fourierTarget(x.Input, []func(complex128) float64{cmplx.Abs, cmplx.Phase}[i]),
			x.Size(), nn.Dim(z, 1), encoder.LaBraMPatch)
		loss = loss.plus(name, 1, meanSquare(tanhHead(s.In(decoderScope, name), h, encoder.LaBraMPatch), target, present))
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

// fourierTarget feeds one part of each patch's DFT, standardised over the window's present channels.
func fourierTarget(in encoder.Input, part func(complex128) float64) nn.Fill {
	const n = encoder.LaBraMPatch
	fft := fourier.NewFFT(n)
	patch := make([]float64, n)
	half := make([]complex128, n/2+1)
	size := len(in.Channels) * in.Samples
	values := make([]float64, size)
	weights := make([]float64, size)
	return func(dst []float32, step *nn.Step) {
		for start := 0; start < len(dst); start += size {
			clear(values)
			clear(weights)
			for at := 0; at < size; at += n {
				if step.Batch.Present[(start+at)/in.Samples] == 0 {
					continue
				}
				widen(patch, step.Batch.Signal[start+at:][:n])
				for bin, coefficient := range fft.Coefficients(half, patch) {
					values[at+(n-bin)%n] = part(cmplx.Conj(coefficient))
					weights[at+(n-bin)%n] = 1
					values[at+bin] = part(coefficient)
					weights[at+bin] = 1
				}
			}
			if mean, deviation := stat.MeanStdDev(values, weights); deviation > 0 {
				for i, value := range values {
					dst[start+i] = float32((value - mean) / deviation)
				}
			}
		}
	}
}
