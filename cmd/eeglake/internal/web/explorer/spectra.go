package explorer

import (
	"context"
	"fmt"
	"html/template"
	"math"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/shards"
)

// windowSpectra shows one window by frequency, in its stored channels.
type windowSpectra struct {
	Spectrum template.HTML
	Bands    []bandMap // none unless several channels have a position
}

type bandMap struct {
	Title, Range string
	Map          template.HTML
}

func (d *dataset) spectraOf(ctx context.Context, key string) (*windowSpectra, error) {
	batch, err := d.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	w := &batch.Windows[0]
	channels := map[int][]float32{}
	for c := range d.signal.Traced(w.Channels.Names) {
		if w.ChannelMask[c] {
			channels[c] = d.signal.Unscaled(w, batch.Signal, c)
		}
	}
	return &windowSpectra{Spectrum: d.spectrumOf(w, channels), Bands: d.bandMaps(w, channels)}, nil
}

func (d *dataset) spectrumOf(w *shards.Window, channels map[int][]float32) template.HTML {
	builder := profile.New(d.signal.Rate)
	for c := range w.Channels.Len() {
		if samples := channels[c]; samples != nil {
			builder.AddWhole(samples)
		}
	}
	series := figure.Series{Colour: figure.Primary}
	// 0 Hz is left out, since each piece has lost its mean.
	for hz, power := range builder.Result().Spectrum {
		if hz > 0 {
			series.X = append(series.X, float64(hz))
			series.Y = append(series.Y, float64(power))
		}
	}
	if len(series.X) == 0 {
		return figure.Note("A window of less than a second is too short for a spectrum.")
	}
	return figure.Chart{
		X:      figure.Axis{Title: "frequency (Hz)", Zero: true},
		Y:      figure.Axis{Title: fmt.Sprintf("mean power (%s/Hz)", d.powerUnit()), Log: true, Decades: 6},
		Series: []figure.Series{series},
	}.Draw()
}

func (d *dataset) powerUnit() string {
	if d.signal.Unit == "µV" {
		return "µV²"
	}
	return "(" + d.signal.Unit + ")²"
}

// bandMaps shades the head by the logarithm of the power that `features compute bandpower` measures.
func (d *dataset) bandMaps(w *shards.Window, channels map[int][]float32) (drawn []bandMap) {
	bands := bandpower.Bands()
	readings := make([][]figure.Reading, len(bands))
	meter := bandpower.NewMeter(d.signal.Rate, d.signal.Samples)
	powers := make([]float32, len(bands))
	for c, name := range w.Channels.Names {
		at, placed := w.Channels.Positions.At(c)
		if !placed || channels[c] == nil || w.Quality.Flat[c] {
			continue
		}
		meter.Measure(powers, channels[c], 1)
		for b, power := range powers {
			hint := fmt.Sprintf("%s: %s %s", name, figure.Number(math.Exp(float64(power))), d.powerUnit())
			readings[b] = append(readings[b], figure.Reading{At: at, Value: float64(power), Hint: hint})
		}
	}
	for b, band := range bands {
		if len(readings[b]) < 2 || band.High > d.signal.Rate/2 {
			break
		}
		low := math.Inf(1)
		high := math.Inf(-1)
		for _, r := range readings[b] {
			low = min(low, r.Value)
			high = max(high, r.Value)
		}
		title := fmt.Sprintf("%s, %g–%g Hz", band.Name, band.Low, band.High)
		drawn = append(drawn, bandMap{
			Title: title, Map: figure.Topography("The power in "+title, readings[b]),
			Range: fmt.Sprintf("%s to %s %s", figure.Number(math.Exp(low)), figure.Number(math.Exp(high)), d.powerUnit()),
		})
	}
	return drawn
}
