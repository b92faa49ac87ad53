// Package pipeline turns one recording into rows, in memory that does not grow with its length.
//
//	records ─tape→ signals ─chain→ filtered signals ─montage→ channels ─window→ rows
//
// The filters are linear, so they run on the electrodes, each at its own rate, and the montage is a
// weighted sum afterwards. They see a whole segment whatever is cropped, and never cross a gap.
package pipeline

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// Input is a recording with what its corpus knows about it.
type Input struct {
	File        *File
	Identity    shardfile.Identity
	Events      []windows.Event
	Label       string   // of the whole recording
	Mains       float64  // Hz; 0 has it measured
	BadChannels []string // labels that a sidecar marks as bad

	LabelsMissing bool // see [windows.Recording]
}

// Report says what became of a recording.
type Report struct {
	windows.Account
	Rate        float64      // the highest among the signals used
	Missing     []string     // channels of the montage that the recording lacks
	BadChannels []string     // signals found bad, each with the reason
	Repairs     []edf.Repair // filters and signals left out

	// Only Run sets the rest, and not the profile if there are no windows.
	Checksum        string // of the file's bytes
	Fingerprint     string // of its samples, whatever the header and the order of the signals
	profile.Profile        // of a sample of the channels as recorded
}

// A Sink takes each full row group. The buffer is reused once it returns.
type Sink func(*shardfile.Buffer) error

// Pipeline applies one recipe. It keeps its filters and buffers from one recording to the next, so
// each worker has its own.
type Pipeline struct {
	recipe  *recipe.Recipe
	montage *montage.Montage
	layout  shardfile.Layout

	// stretchBytes bounds the signal held at a time. The rows do not depend on it.
	stretchBytes int

	chains   map[normalize.ChainOptions]*normalize.Chain
	bindings map[string]*montage.Binding
	buffers  buffers
}

// buffers is the memory that outlives a recording.
type buffers struct {
	rows     *shardfile.Buffer
	records  []byte
	stored   [][]byte    // per track, as in the file
	decoded  [][]float32 // per track, one window or the survey
	filtered [][]float32 // per track, one stretch
	mixed    [][]float32 // per channel, one stretch
	scratch  []float32
	chain    normalize.Buffers
	prep     normalize.PREP
}

const defaultStretchBytes = 40 << 20

// Layout returns the shape of the rows that a recipe gives.
func Layout(r *recipe.Recipe) shardfile.Layout {
	return shardfile.Layout{
		Channels: r.Channels(), Rate: r.Rate, Samples: r.Samples(),
		DType: shardfile.DType(r.Dtype), Stride: r.Window.Stride,
	}
}

// New returns the pipeline of a valid recipe.
func New(r *recipe.Recipe) (*Pipeline, error) {
	m, err := r.Montage.Build()
	if err != nil {
		return nil, err
	}
	p := &Pipeline{
		recipe: r, montage: m, layout: Layout(r), stretchBytes: defaultStretchBytes,
		chains: map[normalize.ChainOptions]*normalize.Chain{}, bindings: map[string]*montage.Binding{},
	}
	return p, p.layout.Validate()
}

// Preview returns the report as far as it is known without reading samples. Given segments, it reads
// nothing at all; without, it takes the file to have no gaps.
func (p *Pipeline) Preview(in Input, segments []edf.Segment) (*Report, error) {
	if segments == nil {
		segments = []edf.Segment{{Records: in.File.Records}}
	}
	rec, err := p.plan(in, segments)
	if err == nil {
		err = rec.chooseFilters(0)
	}
	if err != nil {
		return nil, err
	}
	rec.report.Account = rec.plan.Account()
	return &rec.report, nil
}

// Run hands the recording's windows to sink, in order. It returns sink's errors as they are.
func (p *Pipeline) Run(ctx context.Context, in Input, sink Sink) (*Report, error) {
	if p.recipe.NeedsFit() {
		return nil, fmt.Errorf("the corpus-wide scaler of the recipe %s is not fitted yet", p.recipe.Name)
	}
	rec, err := p.open(ctx, in)
	if err != nil {
		return nil, err
	}
	rec.tape.startFingerprint()
	if rec.plan.Len() > 0 {
		if err := rec.prepare(true); err != nil {
			return nil, err
		}
		if err := rec.fitScalers(); err != nil {
			return nil, err
		}
		if err := rec.writeWindows(sink); err != nil {
			return nil, err
		}
	}
	rec.report.Account = rec.plan.Account()
	if rec.report.Fingerprint, err = rec.tape.finishFingerprint(); err != nil {
		return nil, err
	}
	rec.report.Checksum, err = in.File.Checksum(ctx)
	return &rec.report, err
}
