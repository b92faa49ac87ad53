package projection

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/eeglake/eeglake/internal/parallel"
)

// TSNEOptions adjust t-SNE. The zero value has the usual settings.
type TSNEOptions struct {
	Perplexity float64 // about how many neighbours count; 0 means 30. At most a third of the rows are taken.
	Steps      int     // 0 means 1,000
	Progress   func(done, total int64)
}

const (
	reducedWidth = 50 // neighbours are sought on this many principal axes
	exaggeration = 12 // of the attraction, during the first quarter of the steps
)

// TSNE maps vectors to two coordinates each, by van der Maaten's "Accelerating t-SNE using
// tree-based algorithms". It starts from the principal axes, so it needs no seed.
func TSNE(ctx context.Context, vectors [][]float32, opts TSNEOptions) ([][]float32, error) {
	perplexity := cmp.Or(opts.Perplexity, 30)
	steps := cmp.Or(opts.Steps, 1000)
	if !(perplexity >= 1) || steps < 1 {
		return nil, fmt.Errorf("t-SNE needs a perplexity and steps of at least 1, not %v and %d", perplexity, steps)
	}
	reduced, _, err := PCA(ctx, vectors, reducedWidth)
	if err != nil {
		return nil, err
	}
	links, err := affinities(ctx, reduced, min(perplexity, max(1, float64(len(vectors)-1)/3)))
	if err != nil {
		return nil, err
	}
	l := newLayout(reduced, links)
	for step := range steps {
		attraction := float32(1)
		momentum := float32(0.8)
		if step < steps/4 {
			attraction = exaggeration
			momentum = 0.5
		}
		if err := l.step(ctx, attraction, momentum); err != nil {
			return nil, err
		}
		if opts.Progress != nil {
			opts.Progress(int64(step+1), int64(steps))
		}
	}
	coordinates := make([][]float32, len(l.places))
	for i, p := range l.places {
		coordinates[i] = []float32{p.x, p.y}
	}
	return coordinates, nil
}

// A layout is the map while it settles.
type layout struct {
	links  [][]affinity
	places []point
	states []pointState
	tree   quadtree
	rate   float32
}

type pointState struct {
	pull, push point
	similarity float32
	x, y       motion
}

// motion is a coordinate's velocity, and a gain that grows while the gradient keeps its direction.
type motion struct{ velocity, gain float32 }

func newLayout(reduced [][]float32, links [][]affinity) *layout {
	n := len(reduced)
	l := &layout{
		links: links, places: make([]point, n), states: make([]pointState, n),
		rate: max(float32(n)/exaggeration/4, 50), // scikit-learn's
	}
	var squares float64
	for _, r := range reduced {
		squares += float64(r[0]) * float64(r[0])
	}
	shrink := float32(1e-4 / max(math.Sqrt(squares/float64(n)), 1e-30))
	for i, r := range reduced {
		l.places[i] = point{shrink * r[0], shrink * r[min(1, len(r)-1)]}
		l.states[i].x.gain = 1
		l.states[i].y.gain = 1
	}
	return l
}

func (l *layout) step(ctx context.Context, attraction, momentum float32) error {
	l.tree.build(l.places)
	err := parallel.Blocks(ctx, len(l.places), blockRows, func(from, to int) {
		for i := from; i < to; i++ {
			l.states[i].pull = l.attract(i)
			l.states[i].push, l.states[i].similarity = l.tree.repel(l.places[i])
		}
	})
	total := 1e-12
	for i := range l.states {
		total += float64(l.states[i].similarity)
	}
	repulsion := float32(1 / total)
	for i := range l.states {
		s := &l.states[i]
		l.places[i].x += s.x.advance(4*(attraction*s.pull.x-repulsion*s.push.x), l.rate, momentum)
		l.places[i].y += s.y.advance(4*(attraction*s.pull.y-repulsion*s.push.y), l.rate, momentum)
	}
	return err
}

func (l *layout) attract(i int) (pull point) {
	p := l.places[i]
	for _, link := range l.links[i] {
		dx := p.x - l.places[link.other].x
		dy := p.y - l.places[link.other].y
		w := link.weight / (1 + dx*dx + dy*dy)
		pull.x += w * dx
		pull.y += w * dy
	}
	return pull
}

func (m *motion) advance(gradient, rate, momentum float32) float32 {
	if gradient*m.velocity < 0 {
		m.gain += 0.2
	} else {
		m.gain = max(0.8*m.gain, 0.01)
	}
	m.velocity = momentum*m.velocity - rate*m.gain*gradient
	return m.velocity
}
