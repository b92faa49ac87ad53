package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// examples is how many windows of each kind a data card shows, each from another recording.
const examples = 2

// example is a window to show, and why.
type example struct {
	window
	title string
}

// typicalWindows returns those of the sample whose amplitude is nearest the median, unflagged if any are.
func (d *dataset) typicalWindows() []example {
	candidates := slices.DeleteFunc(slices.Clone(d.sample), func(w window) bool { return d.signal.Faults(&w.Row) != "" })
	if len(candidates) == 0 {
		candidates = slices.Clone(d.sample)
	}
	var amplitudes []float64
	for _, w := range candidates {
		amplitudes = append(amplitudes, float64(w.Quality.Amplitude))
	}
	middle := median(amplitudes)
	slices.SortStableFunc(candidates, func(a, b window) int {
		return cmp.Compare(math.Abs(float64(a.Quality.Amplitude)-middle), math.Abs(float64(b.Quality.Amplitude)-middle))
	})
	var chosen []example
	for _, w := range firstOfRecordings(candidates, func(w window) string { return w.RecordingID }) {
		chosen = append(chosen, example{w, "Typical"})
	}
	return chosen
}

// worstWindows returns the largest amplitudes of the whole dataset, and the largest among flagged
// windows. The index tells in which row groups to look.
func (d *dataset) worstWindows(ctx context.Context) ([]example, error) {
	loudest := d.loudestGroups(func(*shardfile.RowGroup) bool { return true })
	flagged := d.loudestGroups(func(g *shardfile.RowGroup) bool {
		isShown := func(shown *shardfile.RowGroup) bool { return shown.Shard == g.Shard && shown.Offset == g.Offset }
		return g.OKRows < g.Rows && !slices.ContainsFunc(loudest, isShown)
	})

	var chosen []example
	for i, g := range slices.Concat(loudest, flagged) {
		rows, err := d.catalog.NewReader(ctx).Rows(g, 0, int(g.Rows))
		if err != nil {
			return nil, err
		}
		title := "Worst by amplitude"
		wantFlagged := i >= len(loudest)
		if wantFlagged {
			title = "Flagged"
		}
		worst := -1
		for row := range rows {
			q := &rows[row].Quality
			if (!q.OK || !wantFlagged) && (worst < 0 || q.Amplitude > rows[worst].Quality.Amplitude) {
				worst = row
			}
		}
		w, err := d.readWindow(ctx, g, worst)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, example{w, title})
	}
	return chosen, nil
}

// loudestGroups returns the eligible row groups with the largest amplitudes, each of another recording.
func (d *dataset) loudestGroups(eligible func(*shardfile.RowGroup) bool) (loudest []*shardfile.RowGroup) {
	louderFirst := func(a, b *shardfile.RowGroup) int { return cmp.Compare(b.MaxAmplitude, a.MaxAmplitude) }
	for _, g := range d.groups.All() {
		if eligible(g) && (len(loudest) < examples || louderFirst(g, loudest[examples-1]) < 0) {
			loudest = append(loudest, new(g.Clone()))
			slices.SortStableFunc(loudest, louderFirst)
			loudest = firstOfRecordings(loudest, func(g *shardfile.RowGroup) string { return g.RecordingID })
		}
	}
	return loudest
}

func firstOfRecordings[T any](items []T, recordingOf func(T) string) []T {
	var first []T
	for _, item := range items {
		if !slices.ContainsFunc(first, func(other T) bool { return recordingOf(other) == recordingOf(item) }) {
			first = append(first, item)
		}
		if len(first) == examples {
			break
		}
	}
	return first
}

// exampleCards draws all at the first one's sensitivity, so that the worst look it, but for those
// of which nothing could be made out.
func (d *dataset) exampleCards(chosen []example) []Card {
	const legible = 3 // times the gain that would fit
	var cards []Card
	var usual float64
	for i := range chosen {
		x := &chosen[i]
		traces := d.signal.Window(&x.Row, x.signal)
		note := d.describeWindow(&x.window)
		fitting := traces.FitSensitivity()
		usual = cmp.Or(usual, fitting)
		traces.Sensitivity = usual
		if fitting > legible*usual {
			traces.Sensitivity = fitting
			note += fmt.Sprintf(" Drawn %s times smaller than the first window.", figure.Number(fitting/usual))
		}
		cards = append(cards, Card{Title: x.title + ": " + x.WindowID, Figure: traces.Draw(), Note: note})
	}
	return cards
}

func (d *dataset) describeWindow(w *window) string {
	note := fmt.Sprintf("Peak %s %s.", figure.Number(float64(w.Quality.Amplitude)), d.signal.Unit)
	if w.Label != "" {
		note += " Label: " + w.Label + "."
	}
	if faults := d.signal.Faults(&w.Row); faults != "" {
		note += " Quality: " + faults + "."
	}
	return note + " Negative is up."
}
