package report

import (
	"cmp"
	"html/template"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
)

type amount interface{ int | int64 | float64 }

// ranked returns the keys of counts, the largest count first.
func ranked[N amount](counts map[string]N) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
}

func sum[N amount](counts map[string]N) (total N) {
	for _, count := range counts {
		total += count
	}
	return total
}

// countBars draws the largest counts as shares of a total, and says how many more there are.
func countBars[N int | int64](counts map[string]N, total N, colour func(name string) figure.Colour) template.HTML {
	const shown = 12
	names := ranked(counts)
	var bars []figure.Bar
	for _, name := range names[:min(len(names), shown)] {
		bars = append(bars, figure.Bar{Name: name, Colour: colour(name), Value: float64(counts[name]),
			Text: figure.Count(counts[name])})
	}
	return figure.Join(figure.Bars(bars, float64(total)), andMore(len(names)-shown))
}

func andMore(n int) template.HTML {
	if n <= 0 {
		return ""
	}
	return figure.Note("And " + figure.Count(n) + " more.")
}

func allIn(colour figure.Colour) func(string) figure.Colour {
	return func(string) figure.Colour { return colour }
}

// words turns a name from the catalog or the metrics, such as too_short, into words.
func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// median sorts values, of which there must be some.
func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
