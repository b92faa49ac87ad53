package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// amplitudeCards shows the sample's histogram before and after scaling, with what the scaler fitted.
func (d *dataset) amplitudeCards() []Card {
	const thinning = 7 // neighbouring samples say much the same
	var before, after, offsets, scales []float64
	for i := range d.sample {
		w := &d.sample[i]
		for c := range d.channels(w) {
			offset := float64(w.Offset[c])
			scale := float64(w.Scale[c])
			offsets = append(offsets, offset)
			scales = append(scales, scale)
			stored := d.signal.Stored(w.signal, c)
			for at := i % thinning; at < len(stored); at += thinning {
				before = append(before, float64(stored[at])*scale+offset)
				after = append(after, float64(stored[at]))
			}
		}
	}
	if len(before) == 0 {
		return nil
	}
	offset := median(offsets)
	scale := median(scales)
	var marksBefore, marksAfter []figure.Mark
	for _, l := range landmarks(d.Recipe.Scale) {
		x := l.X*scale + offset
		marksBefore = append(marksBefore, figure.Mark{X: x, Caption: fmt.Sprintf("%s: %s", l.Caption, figure.Number(x))})
		marksAfter = append(marksAfter, figure.Mark{X: l.X, Caption: fmt.Sprintf("%s: %g", l.Caption, l.X)})
	}

	first := histogramChart(before, d.signal.Unit, marksBefore, "filtered", figure.Primary)
	if raw := d.rawHistogram(); raw.total > 0 && d.signal.Unit == "µV" {
		first.Series = append([]figure.Series{raw.density("as recorded, less each channel's mean", figure.Muted)}, first.Series...)
	}
	note := "From a sample of " + wording.Count(len(d.sample), "window") + "."
	if slices.Min(scales) != slices.Max(scales) {
		note += " The scaler varies, so the lines show the median of its values."
	}
	return []Card{
		{Title: "Amplitudes before scaling", Figure: first.Draw(), Note: note},
		{
			Title:  "Amplitudes after scaling",
			Figure: histogramChart(after, "stored value", marksAfter, "what a model sees", figure.Second).Draw(),
			Note: fmt.Sprintf("The sample's values range from %s to %s.", figure.Number(slices.Min(after)),
				figure.Number(slices.Max(after))),
		},
	}
}

// landmarks returns the stored values that a scaler gives to the statistics that it fits.
func landmarks(s recipe.Scale) []figure.Mark {
	pair := func(low float64, lowName, highName string) []figure.Mark {
		return []figure.Mark{{X: low, Caption: lowName}, {X: 1, Caption: highName}}
	}
	switch s.Method {
	case recipe.Percentile:
		return pair(0, percentile(s.Percentiles[0]), percentile(s.Percentiles[1]))
	case recipe.AbsPercentile:
		return []figure.Mark{{X: 1, Caption: percentile(s.Percentiles[0]) + " of the magnitudes"}}
	case recipe.ZScore:
		return pair(-1, "mean − SD", "mean + SD")
	case recipe.IQR:
		return pair(0, "median", "median + IQR")
	case recipe.MinMax:
		return pair(-1, "minimum", "maximum")
	}
	return nil
}

func percentile(p float64) string {
	if p != math.Trunc(p) {
		return fmt.Sprintf("%gth percentile", p)
	}
	return humanize.Ordinal(int(p)) + " percentile"
}

// histogramChart spans the marks and all but the rarest values, which it sorts.
func histogramChart(values []float64, unit string, marks []figure.Mark, name string, colour figure.Colour) figure.Chart {
	const bins, margin = 96, 0.12
	slices.Sort(values)
	tail := len(values) / 200
	low := values[tail]
	high := values[len(values)-1-tail]
	for _, mark := range marks {
		low = min(low, mark.X)
		high = max(high, mark.X)
	}
	room := margin * (high - low)
	if room <= 1e-6*math.Abs(high) {
		room = max(math.Abs(high), 1)
	}
	h := newHistogram(low-room, high+room, bins)
	for _, x := range values {
		h.add(x)
	}
	return figure.Chart{
		X: figure.Axis{Title: unit, Min: h.low, Max: h.high}, Y: figure.Axis{Title: "density", Zero: true},
		Series: []figure.Series{h.density(name, colour)}, Marks: marks,
	}
}

// rawHistogram averages the catalog's histograms of the sample's recordings, so that both sides
// of the comparison come from the same ones. Their outer bins are open, and are left out.
func (d *dataset) rawHistogram() *histogram {
	const reach = (profile.HistogramBins/2 - 1) * profile.HistogramBinWidth
	h := newHistogram(-reach, reach, profile.HistogramBins-2)
	for _, w := range d.sample {
		p := d.profiles[w.RecordingID]
		if p == nil || len(p.Histogram) != profile.HistogramBins || slices.Max(p.Histogram) == 0 {
			continue
		}
		var total float32
		for _, count := range p.Histogram {
			total += count
		}
		for bin := range h.counts {
			h.counts[bin] += float64(p.Histogram[bin+1] / total)
		}
		h.total++
	}
	return h
}
