package synth

import (
	"math"
	"math/rand/v2"

	"github.com/eeglake/eeglake/montage"
)

const (
	backgroundMicrovolts = 15
	ownMicrovolts        = 2 // the noise that an electrode shares with no other
	blinkMicrovolts      = 120
	blinkSeconds         = 0.35
)

// A source is one activity in the head, which every electrode picks up with its own weight.
type source struct {
	next    func() float64
	weights []float32
}

// head mixes sources into electrodes, a second at a time.
type head struct {
	random  *rand.PCG
	rate    float64
	sources []source
	own     []drift
	wave    []float32
	signals [][]float32
}

func newHead(r Recording) *head {
	h := &head{random: rand.NewPCG(r.Seed, 0x656567), rate: float64(r.Rate), wave: make([]float32, r.Rate)}
	for range r.Channels {
		h.signals = append(h.signals, make([]float32, r.Rate))
		h.own = append(h.own, h.newDrift(30))
	}
	for _, site := range []string{"F3", "F4", "T7", "Cz", "T8", "P3", "P4"} {
		h.add(h.pinkNoise(), h.around(r.Channels, site, 0.8, backgroundMicrovolts))
	}
	for _, site := range []string{"O1", "O2"} {
		h.add(h.rhythm(r.AlphaHz), h.around(r.Channels, site, 0.7, r.Alpha*0.8))
	}
	h.add(h.blinks(r.BlinksPerMinute), h.around(r.Channels, "Fpz", 0.5, blinkMicrovolts))

	// Hum differs with each electrode's contact, which is why a bipolar pair does not cancel it.
	if r.MainsHz < h.rate/2 {
		contacts := make([]float32, len(r.Channels))
		for i := range contacts {
			contacts[i] = float32(r.Hum * (1 + 0.4*h.white()))
		}
		h.add(h.sine(r.MainsHz), contacts)
	}
	return h
}

func (h *head) add(next func() float64, weights []float32) {
	h.sources = append(h.sources, source{next, weights})
}

// nextSecond returns memory that the next call reuses.
func (h *head) nextSecond() [][]float32 {
	for c, signal := range h.signals {
		for i := range signal {
			signal[i] = float32(ownMicrovolts * h.own[c].step(h.white()))
		}
	}
	for _, s := range h.sources {
		for i := range h.wave {
			h.wave[i] = float32(s.next())
		}
		for c, signal := range h.signals {
			weight := s.weights[c]
			wave := h.wave[:len(signal)]
			for i := range signal {
				signal[i] += weight * wave[i]
			}
		}
	}
	return h.signals
}

// around returns weights that fall off with the distance from a site, on a head of radius 1. A
// channel that is no single electrode gets a random share.
func (h *head) around(channels []string, site string, spread, peak float64) []float32 {
	centre, _ := montage.Position(site)
	weights := make([]float32, len(channels))
	for i, label := range channels {
		share := 0.3 * h.white()
		if p, ok := montage.Position(montage.Clean(label)); ok {
			distance := math.Hypot(math.Hypot(p[0]-centre[0], p[1]-centre[1]), p[2]-centre[2])
			share = math.Exp(-distance * distance / (2 * spread * spread))
		}
		weights[i] = float32(peak * share)
	}
	return weights
}

// white returns uniform noise of variance 1. The filters make it near enough Gaussian.
func (h *head) white() float64 {
	const sqrt3 = 1.7320508075688772
	return float64(int64(h.random.Uint64())) * (sqrt3 / (1 << 63))
}

// drift is a one-pole low-pass that keeps the variance of white noise.
type drift struct{ value, memory, gain float64 }

func (h *head) newDrift(cornerHz float64) drift {
	memory := math.Exp(-2 * math.Pi * cornerHz / h.rate)
	return drift{h.white(), memory, math.Sqrt(1 - memory*memory)}
}

func (d *drift) step(white float64) float64 {
	d.value = d.memory*d.value + d.gain*white
	return d.value
}

// pinkNoise sums drifts whose corners are evenly spaced in octaves, which gives a 1/f spectrum
// between the outer ones.
func (h *head) pinkNoise() func() float64 {
	drifts := []drift{h.newDrift(0.3), h.newDrift(1.5), h.newDrift(7), h.newDrift(30)}
	return func() (sum float64) {
		for i := range drifts {
			sum += drifts[i].step(h.white())
		}
		return sum / 2
	}
}

// rhythm is a carrier whose amplitude and phase wander, with variance 1.
func (h *head) rhythm(hz float64) func() float64 {
	carrier := h.oscillator(hz)
	a := h.newDrift(0.4)
	b := h.newDrift(0.4)
	return func() float64 {
		z := carrier()
		return a.step(h.white())*real(z) + b.step(h.white())*imag(z)
	}
}

func (h *head) sine(hz float64) func() float64 {
	carrier := h.oscillator(hz)
	return func() float64 { return imag(carrier()) }
}

func (h *head) oscillator(hz float64) func() complex128 {
	sin, cos := math.Sincos(2 * math.Pi * hz / h.rate)
	z := complex(1, 0)
	return func() complex128 {
		z *= complex(cos, sin)
		return z
	}
}

// blinks are bumps of height 1 at random times.
func (h *head) blinks(perMinute float64) func() float64 {
	chance := rand.New(h.random)
	phase := 1.0
	return func() float64 {
		if phase >= 1 && chance.Float64() >= perMinute/60/h.rate {
			return 0
		}
		phase = math.Mod(min(phase, 1), 1) + 1/(blinkSeconds*h.rate)
		return (1 - math.Cos(2*math.Pi*phase)) / 2
	}
}
