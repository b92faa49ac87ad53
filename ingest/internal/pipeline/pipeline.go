// Package pipeline turns one recording into rows, in memory that does not grow with its length.
//
//	recording ─frames→ signals ─chain→ filtered signals ─montage→ channels ─window→ rows
//
// The filters are linear, so they run on the electrodes, each at its own rate, and the montage is a
// weighted sum afterwards. They see a whole segment whatever is cropped, and never cross a gap or a join.
package pipeline

import (
	"context"
	"fmt"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// Input is a recording with what its corpus knows about it.
type Input struct {
	Recording   recording.Reader
	Identity    shardfile.Identity
	Events      []recording.Event
	Label       string   // of the whole recording
	Mains       float64  // Hz; 0 has it measured
	BadChannels []string // labels that a sidecar marks as bad

	Joins        []recording.Event // moments, and intervals of padding, that no filter or window may cross
	UserLabels   bool              // the events are from the user's label file
	EventsUnread bool              // the file may have events that are not among Events

	// These are explained at [windows.Recording].
	LabelsMissing bool
	Reviewed      bool
	NamesWindows  bool
	Starts        []float64

	SkipMissing bool  // see [ErrMissingSamples]
	unusable    []int // the signals that are mostly missing
}

// Report says what became of a recording.
type Report struct {
	windows.Account
	Rate        float64            // the highest among the signals used
	Channels    int                // of its windows
	Missing     []string           // channels of the montage that the recording lacks
	BadChannels []string           // signals found bad, each with the reason
	Repairs     []recording.Repair // filters and signals left out, and what is doubtful
	Joined      bool               // it was cut at joins
	Prefixed    bool               // a signal that is used has a word and a hyphen before its electrode

	// Only Run sets the rest, and not the profile if there are no windows.
	Fingerprint     string // of its samples, whatever the header and the order of the signals
	profile.Profile        // of a sample of the channels as recorded
}

// A Sink takes each full row group. The buffer is reused once it returns.
type Sink func(*shardfile.Buffer) error

// Pipeline applies one recipe. It keeps its filters and buffers from one recording to the next, so
// each worker has its own.
type Pipeline struct {
	recipe   *recipe.Recipe
	montage  *montage.Montage
	layout   shardfile.Layout
	standard *shardfile.ChannelSet // the layout's channels, unless it is native

	// chunkBytes bounds the signal held at a time. The rows do not depend on it.
	chunkBytes int

	chains   map[normalize.ChainOptions]*normalize.Chain
	bindings map[string]*montage.Binding
	namings  map[string]montage.Naming
	buffers  buffers
}

// buffers is the memory that outlives a recording.
type buffers struct {
	rows       *shardfile.Buffer
	unselected []byte      // samples that only the fingerprint needs
	stored     []byte      // the selected signals, as in the file
	decoded    [][]float32 // per signal, one window or the survey
	filtered   []float32   // the signals of one chunk
	mixed      []float32   // its channels
	scratch    []float32
	chain      normalize.Buffers
	prep       normalize.PREP
}

const defaultChunkBytes = 40 << 20

// Layout returns the shape of the rows that a recipe gives.
func Layout(r *recipe.Recipe) shardfile.Layout {
	return shardfile.Layout{
		Channels: r.Channels(), Rate: r.Rate, Samples: r.Samples(),
		DType: shardfile.DType(r.Dtype), Stride: r.Window.Stride, Native: r.Montage.IsNative(),
	}
}

// New returns the pipeline of a valid recipe.
func New(r *recipe.Recipe) (*Pipeline, error) {
	m, err := r.Montage.Build()
	if err != nil {
		return nil, err
	}
	p := &Pipeline{
		recipe: r, montage: m, layout: Layout(r), chunkBytes: defaultChunkBytes,
		chains: map[normalize.ChainOptions]*normalize.Chain{}, bindings: map[string]*montage.Binding{},
		namings: map[string]montage.Naming{},
	}
	p.standard = shardfile.FixedContent(p.layout).Sets[0]
	return p, p.layout.Validate()
}

// Preview returns the report as far as it is known from the header. Where gaps could only be found
// among the samples, it takes the file to have none.
func (p *Pipeline) Preview(in Input) (*Report, error) {
	h := in.Recording.Header()
	segments := []recording.Segment{{Frames: h.Frames}}
	if !h.EventsAmongSamples && !h.GapsAmongSamples {
		var err error
		if segments, err = in.Recording.Segments(); err != nil {
			return nil, err
		}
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

// Outline returns the report as far as it is known from the header, the events and a few seconds of samples.
func (p *Pipeline) Outline(ctx context.Context, in Input) (*Report, error) {
	rec, err := p.open(ctx, in)
	if err == nil && rec.plan.Len() > 0 {
		err = rec.checkLevel()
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
	rec.frames.startFingerprint()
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
	rec.report.Fingerprint, err = rec.frames.finishFingerprint()
	if err != nil {
		return nil, err
	}
	return &rec.report, nil
}
