package explorer

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/normalize"
)

// band is what the display filters let pass, in Hz. They take drift and muscle out of a page, as on
// an EEG machine, and change nothing that is stored. 0 leaves a side open.
type band struct{ low, high float64 }

// settlingTime is the signal read beyond a page's ends. It exceeds the reach of the longest filter,
// that for lowestEdge, so a stretch looks the same on whichever page it is.
const lowestEdge, settlingTime = 0.5, 4

func bandOf(at *address, rate float64) band {
	edge := func(name string, lowest float64) float64 {
		hz := at.number(name, 0, lowest, 10_000)
		if hz >= rate/2 {
			at.fail(name, "a filter's edge must be below %g Hz, which is half the dataset's rate", rate/2)
			return 0
		}
		return hz
	}
	pass := band{edge("highpass", lowestEdge), edge("lowpass", 2)}
	if pass.high > 0 && pass.low >= pass.high {
		at.fail("lowpass", "these filters leave no pass band: the low-pass must be above the high-pass")
		pass.high = 0
	}
	return pass
}

// filterMenus offers the usual edges that a rate allows.
func filterMenus(at *address, rate float64) []menu {
	choose := func(title, name string, edges ...string) menu {
		m := at.menu(title, name, append([]string{""}, edges...)...)
		for i, o := range m.Options {
			m.Options[i].Text = strings.Replace(o.Text+" Hz", "all Hz", "off", 1)
		}
		return m
	}
	var tops []string
	for _, edge := range []float64{70, 35, 15} {
		if edge < rate/2 {
			tops = append(tops, figure.Number(edge))
		}
	}
	return []menu{choose("High-pass", "highpass", "0.5", "1", "5"), choose("Low-pass", "lowpass", tops...)}
}

// filteredTraces is traces through the display filters.
func (r *recording) filteredTraces(ctx context.Context, p figure.Period, pass band) (*figure.Traces, error) {
	if pass == (band{}) {
		return r.traces(ctx, p)
	}
	chain, err := normalize.NewChain(normalize.ChainOptions{Rate: r.signal.Rate, Low: pass.low, High: pass.high})
	if err != nil {
		return nil, invalidf("%w", err)
	}
	t, err := r.traces(ctx, figure.Period{From: p.From - settlingTime, To: p.To + settlingTime})
	if err != nil {
		return nil, err
	}
	t.Period = p
	for i := range t.Pieces {
		piece := &t.Pieces[i]
		sampleAt := func(t float64) int {
			return int(min(max(math.Round((t-piece.Start)*piece.Rate), 0), float64(len(piece.Samples))))
		}
		first := sampleAt(p.From)
		end := sampleAt(p.To)
		piece.Samples = chain.Apply(piece.Samples)[first:end]
		piece.Start += float64(first) / piece.Rate
	}
	t.Pieces = slices.DeleteFunc(t.Pieces, func(piece figure.Piece) bool { return len(piece.Samples) == 0 })
	return t, nil
}
