package encoder

import (
	"cmp"
	"errors"
	"fmt"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Hojjati is the pair of encoders in Hojjati's "A Multi-View Self-Supervised Approach to Learn
// Representations of EEG Data for Downstream Prediction Tasks". A window is a sequence of frames,
// and comes out as one token.
type Hojjati struct {
	Size    `yaml:",inline"`
	View    string  `yaml:"view" choices:"time frequency fused"` // what Encode returns
	Frame   int     `yaml:"frame"`                               // samples
	Hop     int     `yaml:"hop" min:"0"`                         // samples from one frame to the next; 0 means a whole frame
	Points  int     `yaml:"points"`                              // of the STFT, whose hop is a quarter of that
	Filters int     `yaml:"filters"`
	Kernel  int     `yaml:"kernel"`
	Pool    int     `yaml:"pool"`
	Out     int     `yaml:"out"` // the width of each view's representation
	Dropout float64 `yaml:"dropout" below:"1"`
}

func (h *Hojjati) bins() int          { return h.Points/2 + 1 }
func (h *Hojjati) hop() int           { return cmp.Or(h.Hop, h.Frame) }
func (h *Hojjati) count(in Input) int { return (in.Samples-h.Frame)/h.hop() + 1 }

// Validate reports settings that do not fit each other.
func (h *Hojjati) Validate() error {
	if h.Points < 4 || h.Points > h.Frame || h.bins()-h.Kernel+1 < h.Pool {
		return errors.New("the STFT's points must fit in a frame, and give at least kernel + pool − 1 bins")
	}
	return h.Size.Validate()
}

func (h *Hojjati) Check(in Input) error { return needSamples(in, h.Frame) }

// Advice warns of windows that hold a single frame.
func (h *Hojjati) Advice(in Input) string {
	if h.count(in) > 1 {
		return ""
	}
	return "these windows hold one frame, and Hojjati's encoders are made for a sequence of 100; " +
		"`eeglake tasks tuab-nmt` shows how to ingest such windows"
}

func (h *Hojjati) Encode(s nn.Scope, x Windows) Tokens {
	frames := h.Frames(x)
	var views []*Node
	if h.View != "frequency" {
		views = append(views, h.Time(s, frames))
	}
	if h.View != "time" {
		views = append(views, h.Frequency(s, frames))
	}
	return Tokens{Values: InsertAxes(Concatenate(views, 1), 1)}
}

// Frames cuts the windows up: [batch, channels, frames, samples].
func (h *Hojjati) Frames(x Windows) *Node {
	if h.hop() == h.Frame {
		return nn.Patches(x.Signal, 1, h.Frame)
	}
	frames := nn.Frames(Reshape(x.Signal, -1, x.Samples), 0, h.count(x.Input), h.Frame, h.hop())
	return Reshape(frames, x.Size(), len(x.Channels), -1, h.Frame)
}

// Time represents the frames' samples: [batch, Out].
func (h *Hojjati) Time(s nn.Scope, frames *Node) *Node {
	return h.represent(s.In("time"), frames)
}

// Frequency represents the frames' complex spectra, averaged over the STFT's steps: [batch, Out].
// The real and the imaginary parts count as channels.
func (h *Hojjati) Frequency(s nn.Scope, frames *Node) *Node {
	hop := h.Points / 4
	bins := h.bins()
	steps := (h.Frame-h.Points)/hop + 1
	transform := s.Table(fmt.Sprint("mean-stft-", h.Points), 2*bins, h.Frame, func(row, sample int) (sum float64) {
		for step := range steps {
			if i := sample - step*hop; i >= 0 && i < h.Points {
				sum += nn.Hann(i, h.Points) * nn.Wave(row%bins, i, h.Points, row >= bins)
			}
		}
		return sum / float64(steps)
	})
	spectra := s.Project(frames, transform)
	return h.represent(s.In("frequency"), Concatenate(Split(spectra, 3, 2), 1))
}

// represent encodes [batch, channels, frames, length].
func (h *Hojjati) represent(s nn.Scope, view *Node) *Node {
	batch := nn.Dim(view, 0)
	channels := nn.Dim(view, 1)
	frames := nn.Dim(view, 2)

	// Nothing lies between the temporal and the spatial convolution, so they are applied as one.
	temporal := s.Matrix("temporal.weight", nn.FanIn(h.Kernel, h.Filters), h.Filters, h.Kernel)
	spatial := s.Matrix("spatial.weight", nn.FanIn(h.Filters*channels, h.Filters), h.Filters, h.Filters, channels)
	bias := Add(s.Param("spatial.bias", nn.Constant(0), h.Filters),
		ReduceSum(nn.Scaled(ReduceSum(spatial, 2), s.Param("temporal.bias", nn.Constant(0), h.Filters)), 1))
	x := Reshape(TransposeAllAxes(view, 0, 2, 3, 1), batch*frames, -1, channels)
	x = nn.Shifted(nn.Correlate(s, x, Einsum("ofc,fk->ock", spatial, temporal), 1, 0), bias)

	x = nn.Pool(nn.ELU(nn.DefaultBatchNorm.Apply(s.In("bnorm"), x, 2)), 1, h.Pool)
	x = Reshape(nn.Linear(s.In("project"), nn.Dropout(s, x, h.Dropout), h.Width), batch, frames, -1, h.Width)
	x = nn.Shifted(x, InsertAxes(s.Param("frame_embed", tokenInit, frames, h.Width), 1))
	blocks := nn.Transformer{Layers: h.Layers, Heads: h.Heads, Dropout: h.Dropout}
	x = blocks.Apply(s, Reshape(x, batch, -1, h.Width), nn.AttentionMask{})
	x = nn.LayerNorm(s.In("norm"), ReduceMean(x, 1), nn.Epsilon)
	return nn.Linear(s.In("head"), nn.Dropout(s, x, h.Dropout), h.Out)
}
