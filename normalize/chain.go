package normalize

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// Limits on a Chain, far above what any recipe in use needs.
const (
	maxTaps        = 1 << 21 // a 0.01 Hz high-pass at 6 kHz
	maxRateChange  = 4096
	maxDownsampled = 512
)

// ChainOptions describe a Chain. Only Rate is required.
type ChainOptions struct {
	Rate      float64 // of the input
	Low, High float64 // edges of the pass band; 0 leaves that side open
	Notch     float64 // 0 for none
	NewRate   float64 // 0 keeps the rate

	// Nearest resamples by repeating and skipping samples, with no low-pass.
	Nearest bool
	// ResampleFirst runs the filters after the resampler, at the new rate.
	ResampleFirst bool
}

// A Chain is a band-pass, a notch and a resampler in series. It is safe for concurrent use.
type Chain struct {
	stages []stage
	// With both filters, stages has them as one. That equals one after the other, ends included,
	// unless the signal is shorter than they reach together.
	separate   []stage
	fusedReach int

	resampleFirst bool
	ratio         ratio
	step          int
	passesDC      bool
	offsetRipples bool // an offset would reach the polyphase resampler
	skipped       []string
}

// NewChain designs the filters. One that reaches the Nyquist frequency is left out; see Skipped.
func NewChain(opts ChainOptions) (*Chain, error) {
	opts.NewRate = cmp.Or(opts.NewRate, opts.Rate)
	if err := opts.validate(); err != nil {
		return nil, err
	}
	c := &Chain{ratio: newRatio(opts.Rate, opts.NewRate), resampleFirst: opts.ResampleFirst}
	filterRate := opts.Rate
	if opts.ResampleFirst {
		filterRate = opts.NewRate
	}
	c.skipped = opts.skipAbove(filterRate / 2)
	if err := opts.checkLengths(filterRate); err != nil {
		return nil, err
	}
	c.passesDC = opts.Low == 0
	c.addFilters(opts, filterRate)
	c.addResampler(opts)
	return c, nil
}

func (o *ChainOptions) validate() error {
	switch change := o.NewRate / o.Rate; {
	case !(o.Rate > 0 && o.NewRate > 0):
		return fmt.Errorf("cannot resample from %g Hz to %g Hz: rates must be positive", o.Rate, o.NewRate)
	case !(change <= maxRateChange && change >= 1.0/maxDownsampled):
		return fmt.Errorf("cannot resample from %g Hz to %g Hz: the limits are %d times up and %d times down; choose a nearer rate",
			o.Rate, o.NewRate, maxRateChange, maxDownsampled)
	case !(o.Low >= 0 && o.High >= 0) || o.High > 0 && o.High <= o.Low:
		return fmt.Errorf("%g to %g Hz is no pass band: give the lower edge first", o.Low, o.High)
	case o.Notch != 0 && !(o.Notch > notchHalfWidth(o.Notch)):
		return fmt.Errorf("a notch at %g Hz would reach below 0 Hz; use a high-pass instead", o.Notch)
	}
	return nil
}

// skipAbove turns off the filters that do not fit below nyquist, and says which.
func (o *ChainOptions) skipAbove(nyquist float64) (skipped []string) {
	skip := func(name string, frequency *float64, margin float64) {
		if *frequency > 0 && *frequency+margin >= nyquist {
			skipped = append(skipped, fmt.Sprintf("the %g Hz %s was skipped: the Nyquist frequency is %g Hz", *frequency, name, nyquist))
			*frequency = 0
		}
	}
	skip("high-pass", &o.Low, 0)
	skip("low-pass", &o.High, 0)
	skip("notch", &o.Notch, notchHalfWidth(o.Notch))
	return skipped
}

func (o *ChainOptions) checkLengths(rate float64) error {
	narrowest := hammingLength * rate / maxTaps
	switch {
	case o.Low > 0 && highPassTransition(o.Low) < narrowest:
		return fmt.Errorf("a %g Hz high-pass at %g Hz needs more than %d taps; raise the edge, or resample first", o.Low, rate, maxTaps)
	case o.High > 0 && min(2, rate/2-o.High) < narrowest:
		return fmt.Errorf("a %g Hz low-pass at %g Hz needs more than %d taps; lower the edge, or resample first", o.High, rate, maxTaps)
	case o.Notch > 0 && notchTransition < narrowest:
		return fmt.Errorf("a notch at a rate of %g Hz needs more than %d taps; resample first", rate, maxTaps)
	}
	return nil
}

func (c *Chain) addFilters(opts ChainOptions, rate float64) {
	var filters [][]float64
	if opts.Low > 0 || opts.High > 0 {
		filters = append(filters, bandPassTaps(rate, opts.Low, opts.High))
	}
	if opts.Notch > 0 {
		filters = append(filters, notchTaps(rate, opts.Notch))
	}
	if len(filters) == 0 {
		return
	}
	for _, taps := range filters {
		c.separate = append(c.separate, filterStage{dsp.NewFIR(taps)})
	}
	fused := c.separate[0].(filterStage)
	if len(filters) == 2 {
		fused = filterStage{dsp.NewFIR(inSeries(filters[0], filters[1]))}
	}
	c.stages = []stage{fused}
	c.fusedReach = fused.Reach()
	c.step = fused.Step()
}

func (c *Chain) addResampler(opts ChainOptions) {
	if c.ratio.up == c.ratio.down {
		return
	}
	var r resampler = nearestStage{c.ratio}
	if !opts.Nearest {
		r = polyphaseStage{c.ratio, dsp.NewResampler(c.ratio.up, c.ratio.down)}
		c.offsetRipples = c.passesDC || opts.ResampleFirst
	}
	at := 0
	if !opts.ResampleFirst && c.step > 0 {
		at = len(c.stages)
		margin := r.inputs(interval{0, 1}).len() + 1
		inputs := max(c.step, 4*margin) // a steep fall in rate reaches further than a short filter
		c.step = (inputs - margin) * c.ratio.up / c.ratio.down
	}
	c.stages = slices.Insert(c.stages, at, stage(r))
	c.separate = slices.Insert(c.separate, min(1, at)*len(c.separate), stage(r))
}

// Skipped describes the filters that were left out because of the rate.
func (c *Chain) Skipped() []string { return slices.Clone(c.skipped) }

// Len returns the number of outputs for n inputs.
func (c *Chain) Len(n int) int { return c.ratio.length(n) }

// Step returns a number of outputs; Read is cheapest just below its multiples. It is 0 if any will do.
func (c *Chain) Step() int { return c.step }
