package dsp

// A Periodogram sums the power spectra of many pieces of signal. It transforms 16 at a time, one in
// the real part of each lane and one in the imaginary part. Their sum needs no telling them apart.
type Periodogram struct {
	taper    []float32
	twiddles []float32
	pieces   block // a vector for each sample
	waiting  int
	power    []float64 // in the order of the transform
}

// NewPeriodogram takes the weights of a piece's samples. Zeros pad a piece to a power of 2.
func NewPeriodogram(taper []float32) *Periodogram {
	points := roundUpToPowerOf2(len(taper))
	return &Periodogram{
		taper: taper, twiddles: newTwiddles(points / 4), power: make([]float64, points),
		pieces: block{make([]float32, points*lanes), make([]float32, points*lanes)},
	}
}

// Points returns the length of a padded piece.
func (p *Periodogram) Points() int { return len(p.power) }

// Add takes in the piece with which x starts, without its mean.
func (p *Periodogram) Add(x []float32) {
	x = x[:len(p.taper)]
	level := Mean(x)
	part := p.pieces.re
	if p.waiting >= lanes {
		part = p.pieces.im
	}
	part = part[p.waiting%lanes:]
	for i, weight := range p.taper {
		part[i*lanes] = weight * (x[i] - level)
	}
	p.waiting++
	if p.waiting == 2*lanes {
		p.transformWaiting()
	}
}

func (p *Periodogram) transformWaiting() {
	b := p.pieces
	size := b.len()
	if !isPowerOf4(p.Points()) {
		halve(b)
		size /= 2
	}
	for quarter := size / 4; quarter >= lanes; quarter /= 4 {
		split(b, p.twiddles, quarter)
	}
	for i := range p.power {
		for at := i * lanes; at < (i+1)*lanes; at++ {
			re, im := float64(b.re[at]), float64(b.im[at])
			p.power[i] += re*re + im*im
		}
	}
	clear(b.re)
	clear(b.im)
	p.waiting = 0
}

// Power returns the sum of the squared magnitudes at 0 to Points()/2 cycles.
func (p *Periodogram) Power() []float64 {
	p.transformWaiting()
	points := p.Points()
	byCycles := make([]float64, points)
	for i, power := range p.power {
		byCycles[cycles(i, points)] = power
	}
	folded := make([]float64, points/2+1)
	for k := range folded {
		folded[k] = (byCycles[k] + byCycles[(points-k)%points]) / 2
	}
	return folded
}
