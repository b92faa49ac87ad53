package featurestore

import (
	"context"
	"runtime"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/vector"
	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/where"
)

// scanExactly compares the targets with every row of some files, a row group at a time.
func (s *search) scanExactly(ctx context.Context, wanted func(*dataFile) bool) error {
	if !slices.ContainsFunc(s.view.files, wanted) {
		return nil
	}
	parts, err := s.view.parts(ctx, func(file *dataFile) bool {
		return wanted(file) && s.filter.Decide(file.statsOf) != where.None
	})
	if err != nil {
		return err
	}
	s.view.tidyCopies(ctx)
	const targetsPerPass = 16 * vector.PanelWidth // bounds the workers' memory
	for first := 0; first < len(s.targets); first += targetsPerPass {
		targets := s.targets[first:min(first+targetsPerPass, len(s.targets))]
		scanners := make([]*scanner, runtime.GOMAXPROCS(0))
		err := parallel.OnWorkers(ctx, len(scanners), len(parts), func(ctx context.Context, worker, i int) error {
			if scanners[worker] == nil {
				scanners[worker] = newScanner(s, targets)
			}
			defer s.advance(len(targets), parts[i].rows)
			return scanners[worker].scan(ctx, parts[i])
		})
		if err != nil {
			return err
		}
		for _, scanner := range slices.DeleteFunc(scanners, func(sc *scanner) bool { return sc == nil }) {
			for i := range targets {
				for _, match := range scanner.best[i].Best() {
					s.best[first+i].Add(match)
				}
			}
		}
	}
	return nil
}

// A scanner is one worker of an exact search.
type scanner struct {
	*search
	targets []*target
	best    []vector.TopK
	panels  []vector.Panel // none for so few targets that one pass for each is quicker

	dots, ones, zeros []float32

	// The row group in hand.
	part   part
	norms  *norms
	stored *frame.Column // its vectors, while they are lent
	passes []bool
}

func newScanner(s *search, targets []*target) *scanner {
	const fewestForPanels = 8
	sc := &scanner{search: s, targets: targets, best: slices.Repeat([]vector.TopK{s.newBest()}, len(targets))}
	if len(targets) < fewestForPanels {
		return sc
	}
	for group := range slices.Chunk(targets, vector.PanelWidth) {
		var values []float32
		for _, t := range group {
			values = append(values, t.scaled...)
		}
		sc.panels = append(sc.panels, vector.Panel{})
		sc.panels[len(sc.panels)-1].Load(values, s.field.Dim)
	}
	return sc
}

func (sc *scanner) scan(ctx context.Context, p part) error {
	const sparse = 32 // with fewer than one row in so many, the kernels would mostly work in vain
	passing := p.rows
	if sc.search.passes != nil {
		sc.passes = sc.search.passes[p.start:][:p.rows]
		passing = countTrue(sc.passes)
		if passing == 0 {
			return nil
		}
	}
	sc.part = p
	block, err := p.vectors(ctx, p.field(sc.field.Name))
	if err != nil {
		return err
	}
	return block.lend(func(stored *frame.Column) {
		sc.stored = stored
		sc.norms, _ = block.norms.get(func() (*norms, error) { return normsOf(stored), nil })
		switch {
		case passing*sparse < p.rows:
			sc.scanPassing()
		case sc.panels == nil:
			sc.scanOneByOne()
		default:
			sc.scanPanels()
		}
	})
}

func (sc *scanner) scanPassing() {
	for row, passes := range sc.passes {
		for i := 0; passes && i < len(sc.targets); i++ {
			sc.consider(i, row)
		}
	}
}

// consider scores a row that the kernels could not rule out, and returns the target's new floor.
func (sc *scanner) consider(i, row int) float32 {
	if sc.passes == nil || sc.passes[row] {
		sc.best[i].Add(vector.Match{Row: sc.part.start + row, Score: sc.targets[i].score(sc.stored.Vector(row))})
	}
	return sc.floor(i)
}

func (sc *scanner) floor(i int) float32 { return sc.targets[i].floor(sc.best[i].Floor(), sc.norms) }

// terms returns what turns a row's dot product with a target into its kernel score.
func (sc *scanner) terms() (scale, bias []float32) {
	rows := sc.part.rows
	if len(sc.ones) < rows {
		sc.dots = make([]float32, rows)
		sc.ones = slices.Repeat([]float32{1}, rows)
		sc.zeros = make([]float32, rows)
	}
	switch sc.options.Metric {
	case Cosine:
		return sc.norms.inverses, sc.zeros[:rows]
	case L2:
		return sc.ones[:rows], sc.norms.halfSquares
	}
	return sc.ones[:rows], sc.zeros[:rows]
}

func (sc *scanner) scanOneByOne() {
	scale, bias := sc.terms()
	dots := sc.dots[:len(scale)]
	for i, t := range sc.targets {
		vector.Dots(dots, sc.stored.Vectors, t.scaled)
		floor := sc.floor(i)
		for row, dot := range dots {
			if !(dot*scale[row]+bias[row] < floor) {
				floor = sc.consider(i, row)
			}
		}
	}
}

func (sc *scanner) scanPanels() {
	scale, bias := sc.terms()
	for n := range sc.panels {
		panel := &sc.panels[n]
		first := n * vector.PanelWidth
		for lane := range min(vector.PanelWidth, len(sc.targets)-first) {
			panel.Floors[lane] = sc.floor(first + lane)
		}
		panel.Scan(sc.stored.Vectors, scale, bias, func(lane, row int, _ float32) {
			panel.Floors[lane] = sc.consider(first+lane, row)
		})
	}
}
