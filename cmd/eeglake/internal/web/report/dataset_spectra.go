package report

import (
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/montage"
)

// spectra measures the sample as ingest measured the raw signal of the same recordings.
func (d *dataset) spectra() (before, after figure.Series) {
	var raw, filtered [][]float32
	for i := range d.sample {
		w := &d.sample[i]
		if p := d.profiles[w.RecordingID]; p != nil {
			raw = append(raw, p.Spectrum)
		}
		builder := profile.New(d.Rate)
		for c := range d.channels(w) {
			builder.Add(d.signal.Unscaled(&w.Row, w.signal, c))
		}
		filtered = append(filtered, builder.Result().Spectrum)
	}
	return medianSpectrum(raw, "as recorded", figure.Muted), medianSpectrum(filtered, "filtered", figure.Primary)
}

func (d *dataset) spectrumCard() Card {
	before, after := d.spectra()
	chart := figure.Chart{
		X: figure.Axis{Title: "frequency (Hz)", Zero: true}, Y: figure.Axis{Title: "power (µV²/Hz)", Log: true, Decades: 7},
		Series: []figure.Series{before, after},
	}
	card := Card{
		Title: "Spectrum before and after filtering",
		Note:  "The median over the sample of the channels' mean power, in steps of 1 Hz, which blur a notch.",
	}
	var nyquist float64
	for _, f := range d.recordings {
		nyquist = max(nyquist, f.SourceRate/2)
	}
	if nyquist < float64(len(after.X)) {
		chart.Marks = []figure.Mark{{X: nyquist, Caption: "Nyquist frequency of the files"}}
		card.Note += " What lies beyond the line comes from resampling."
	}
	if _, ok := references[montage.Reference(d.Recipe.Reference)]; ok {
		card.Note += " Only the filtered signal has the recipe's reference."
	}
	card.Figure = chart.Draw()
	if d.signal.Seconds() < 1 {
		card.Note += " Windows of less than a second are too short for it."
	}
	return card
}

// medianSpectrum takes spectra that end at different frequencies. It leaves out 0 Hz, since each
// piece has lost its mean.
func medianSpectrum(spectra [][]float32, name string, colour figure.Colour) figure.Series {
	series := figure.Series{Name: name, Colour: colour}
	for hz := 1; ; hz++ {
		var powers []float64
		for _, spectrum := range spectra {
			if hz < len(spectrum) {
				powers = append(powers, float64(spectrum[hz]))
			}
		}
		if len(powers) == 0 {
			return series
		}
		series.X = append(series.X, float64(hz))
		series.Y = append(series.Y, median(powers))
	}
}
