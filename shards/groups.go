package shards

import (
	"cmp"
	"math"
	"slices"

	"github.com/eeglake/eeglake/shards/internal/order"
)

// run is consecutive windows of a recording that all pass the filter.
type run struct {
	first, end int64       // window numbers
	labels     []labelSpan // only if labels are balanced
}

// labelSpan gives its label to the windows from the end of the span before it.
type labelSpan struct {
	end   int64
	label string
}

func (r *run) labelOf(window int64) string {
	i, _ := slices.BinarySearchFunc(r.labels, window+1, func(s labelSpan, end int64) int { return cmp.Compare(s.end, end) })
	return r.labels[i].label
}

// grouper finds a dataset's runs, and cuts them into groups.
type grouper struct {
	layout  Layout
	size    int64
	balance bool
	runs    []run

	recording string // of the last run
	lastStart float64
}

// hasGap reports whether sliding windows that many steps and seconds apart lack some between them.
// A jump of a fraction of the stride is one too, but rounding to whole samples is not.
func (g *grouper) hasGap(seconds float64, steps int32) bool {
	return g.layout.Stride > 0 && math.Abs(seconds-float64(steps)*g.layout.Stride) > 1.01/g.layout.Rate
}

func (g *grouper) add(found *groupMatch) {
	rows := &found.group
	if found.rows == nil {
		g.extend(rows.RecordingID, found.first, int64(rows.Rows), rows.FirstStart, rows.LastStart)
		g.label(onlyLabel(rows))
	}
	for _, row := range found.passing {
		w := &found.rows[row]
		g.extend(rows.RecordingID, found.first+int64(row), 1, w.StartSeconds, w.StartSeconds)
		g.label(w.Label)
	}
}

func (g *grouper) extend(recording string, first, count int64, firstStart, lastStart float64) {
	if len(g.runs) == 0 || recording != g.recording || first != g.last().end || g.hasGap(firstStart-g.lastStart, 1) {
		g.runs = append(g.runs, run{first: first})
	}
	g.last().end = first + count
	g.recording = recording
	g.lastStart = lastStart
}

func (g *grouper) last() *run { return &g.runs[len(g.runs)-1] }

// label gives the windows that were just added their label.
func (g *grouper) label(label string) {
	if !g.balance {
		return
	}
	r := g.last()
	if len(r.labels) == 0 || r.labels[len(r.labels)-1].label != label {
		r.labels = append(r.labels, labelSpan{label: label})
	}
	r.labels[len(r.labels)-1].end = r.end
}

// cut makes the groups. The slack of a run is its windows that fill no group, and shift says how many
// of those come before its first group.
func (g *grouper) cut(shift func(run, slack int64) int64) samples {
	result := samples{byLabel: map[string][]order.Cluster{}}
	perCluster := max(int64(g.layout.GroupRows())/g.size, 1)
	for i := range g.runs {
		r := &g.runs[i]
		slack := (r.end - r.first) % g.size
		result.leftOut += slack
		first := r.first + shift(r.first, slack)
		for left := (r.end - r.first) / g.size; left > 0; left -= perCluster {
			g.addCluster(&result, r, order.Cluster{First: first, Count: int32(min(left, perCluster))})
			first += perCluster * g.size
		}
	}
	return result
}

// addCluster files groups under the label of their middle window, if labels are balanced.
func (g *grouper) addCluster(to *samples, r *run, c order.Cluster) {
	if !g.balance {
		to.byLabel[""] = append(to.byLabel[""], c)
		return
	}
	picks := map[string][]int32{}
	for i := range c.Count {
		label := r.labelOf(c.First + int64(i)*g.size + g.size/2)
		picks[label] = append(picks[label], i)
	}
	to.leftOut += int64(len(picks[""])) * g.size
	delete(picks, "")
	for label, groups := range picks {
		to.byLabel[label] = append(to.byLabel[label], order.Cluster{First: c.First, Count: int32(len(groups)), Picks: groups})
	}
}

// epochOrder lays out an epoch. With shifted groups each has samples of its own, and as many as the plan says.
func (l *Loader) epochOrder(epoch int) *order.Epoch {
	if !l.options.ShiftGroups {
		return l.order.Epoch(epoch)
	}
	shifted := slices.Clone(l.selected)
	for i, s := range l.selected {
		moved := s.grouper.cut(func(run, slack int64) int64 { return l.order.Shift(epoch, run, slack) })
		if len(moved.byLabel) > 0 { // else no middle window has a label in this epoch
			shifted[i] = moved
		}
	}
	o := l.order
	o.Sources = sourcesOf(shifted, l.options.Weights, l.order.Len())
	return o.Epoch(epoch)
}
