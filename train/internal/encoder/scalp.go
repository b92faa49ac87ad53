package encoder

import (
	"errors"
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/numeric/spectra"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// Scalp refines the spectra of 16 sites of the scalp, as package spectra describes them, with a
// transformer across the sites. Its one token holds all sites side by side, because a mean over
// them would lose where things happen.
type Scalp struct {
	anyChannels `yaml:"-"`
	Size        `yaml:",inline"`
}

// UndoesScaler reports whether e works in microvolts, so that a dataset's scaler makes no difference to it.
func UndoesScaler(e Encoder) bool {
	_, isScalp := e.(*Scalp)
	return isScalp
}

func (e *Scalp) Check(in Input) error {
	if spectra.Frames(in.Rate, in.Samples) == 0 {
		return errors.New("it needs windows of at least 1 s")
	}
	return nil
}

func (e *Scalp) Encode(s nn.Scope, x Windows) Tokens {
	return Tokens{Values: Reshape(e.Refine(s, scalpSpectra(s, x)), x.Size(), 1, spectra.Dim)}
}

// Refine maps [batch, sites, values] to the same. It adds a correction that starts out small, so
// even random weights give a useful embedding.
func (e *Scalp) Refine(s nn.Scope, sites *Node) *Node {
	const firstCorrection = 0.01
	tokens := nn.Linear(s.In("input"), AddScalar(sites, -1), e.Width)
	tokens = nn.Shifted(tokens, s.Param("site_embed", tokenInit, spectra.Sites, e.Width))
	tokens = nn.Transformer{Layers: e.Layers, Heads: e.Heads, Hidden: 2 * e.Width}.Apply(s, tokens, nn.AttentionMask{})
	return Add(sites, nn.Dense{Out: spectra.PerSite, Scheme: nn.Gaussian(firstCorrection)}.Apply(s.In("output"), tokens))
}

// scalpSpectra is the front end, which has no weights: [batch, sites, values]. It stays in float32 even
// under bfloat16, whose rounding of slow waves would drown the fast ones.
func scalpSpectra(s nn.Scope, x Windows) *Node {
	density := Mul(frameDensities(s, x), InsertAxes(Square(x.Scale), -1, -1))
	logs := Split(Log(AddScalar(density, spectra.Floor)), 3, 2)
	gains := s.Table("scalp-level-gains", 1, spectra.Bands, func(_, band int) float64 { return spectra.LevelGain(band) })
	levels := Mul(ReduceMean(logs[0], 2), InsertAxes(gains, 0))
	peaks := MulScalar(Sub(ReduceMax(logs[1], 2), ReduceMean(logs[1], 2)), spectra.PeakGain)
	return Einsum("bsc,bcv->bsv", siteWeights(s, x), Concatenate([]*Node{levels, peaks}, 2))
}

// frameDensities returns [batch, channels, frames, bands], the plain bands and then the blurred ones.
// Frames overlap by half, so each half is transformed as a first half and as a second one.
func frameDensities(s nn.Scope, x Windows) *Node {
	const parts = 2 * spectra.Bins
	hop := spectra.Hop(x.Rate)
	frames := spectra.Frames(x.Rate, x.Samples)
	var basis [][]float64
	for bin := range spectra.Bins {
		cosine, sine := spectra.Basis(x.Rate, bin)
		basis = append(basis, cosine, sine)
	}
	waves := s.Table(fmt.Sprint("scalp-waves-", x.Rate), hop, 2*parts, func(i, column int) float64 {
		return basis[column%parts][column/parts*hop+i]
	})
	bands := s.Table("scalp-bands", parts, spectra.PerSite, func(part, band int) float64 {
		return spectra.BandWeight(band, part/2)
	})
	halves := Reshape(nn.Span(x.Signal, 2, 0, (frames+1)*hop), -1, hop)
	both := Reshape(Einsum("ni,io->no", halves, waves), -1, frames+1, 2*parts)
	first := Slice(both, AxisRange(), AxisRange(0, frames), AxisRange(0, parts))
	second := Slice(both, AxisRange(), AxisRange(1), AxisRange(parts))
	densities := Einsum("ni,io->no", Reshape(Square(Add(first, second)), -1, parts), bands)
	return Reshape(densities, x.Size(), -1, frames, spectra.PerSite)
}

// siteWeights returns [batch, sites, channels]. They are all 0 for a window without a usable channel.
func siteWeights(s nn.Scope, x Windows) *Node {
	sites := s.Table("scalp-sites", spectra.Sites, 3, func(site, axis int) float64 { return spectra.Site(site)[axis] })
	cosines := Transpose(Einsum("bca,sa->bcs", directions(s, x), sites), 1, 2)
	weights := Mul(Exp(MulScalar(cosines, spectra.Sharpness)), InsertAxes(Mul(x.Present, x.Located), 1))
	return Div(weights, MaxScalar(ReduceAndKeep(weights, ReduceSum, 2), 1e-12))
}

// directions returns [batch, channels, 3]: where each channel lies as seen from the head's centre.
func directions(s nn.Scope, x Windows) *Node {
	centre := s.Table("head-centre", 1, 3, func(_, axis int) float64 { return spectra.HeadCentre[axis] })
	offsets := Sub(x.Positions, InsertAxes(centre, 0))
	return Div(offsets, Sqrt(AddScalar(ReduceAndKeep(Square(offsets), ReduceSum, 2), 1e-12)))
}
