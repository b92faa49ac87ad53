package report

import (
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/train"
)

// reconstructedChannels is as many as fit on a screen.
const reconstructedChannels = 24

// reconstructionCards sets what the encoder saw of a validation window beside what the model made
// of it, at one sensitivity.
func reconstructionCards(run *train.Run, s *train.Sample, forgotten func(subject string) bool) []Card {
	if s == nil || len(s.Channels) == 0 {
		why := fmt.Sprintf("The objective %s does not rebuild the signal, so there is none to show.", run.Objective)
		if len(run.Validation) == 0 {
			why = "The run has not been validated yet."
		} else if slices.ContainsFunc(slices.Concat(run.Subjects, run.ValidationSubjects), forgotten) {
			why = "A subject of this run was forgotten, and so the run keeps no window of signal to show."
		}
		return []Card{{Title: "Masked input and reconstruction", Figure: figure.Note(why)}}
	}
	shown := min(len(s.Channels), reconstructedChannels)
	masked := figure.Traces{
		Period: figure.Period{To: float64(len(s.Signal[0])) / s.Rate}, Title: "The masked input",
		Channels: s.Channels[:shown], Unit: "a.u.",
	}
	rebuilt := masked
	rebuilt.Title = "The reconstruction"
	for c, signal := range s.Signal[:shown] {
		for from, to := range figure.Runs(s.Hidden[c]) {
			period := figure.Period{From: float64(from) / s.Rate, To: float64(to) / s.Rate}
			if s.Hidden[c][from] {
				masked.Shades = append(masked.Shades, figure.Shade{Span: figure.Span{Period: period, Colour: figure.Muted}, Channel: c})
			} else {
				masked.Pieces = append(masked.Pieces,
					figure.Piece{Channel: c, Start: period.From, Rate: s.Rate, Samples: signal[from:to], Colour: figure.Plain})
			}
		}
		rebuilt.Pieces = append(rebuilt.Pieces, figure.Piece{Channel: c, Rate: s.Rate, Samples: signal, Colour: figure.Muted})
	}
	rebuilt.Sensitivity = 2 * rebuilt.FitSensitivity() // traces that cross would hide whose mask is whose
	masked.Sensitivity = rebuilt.Sensitivity
	rebuilt.Shades = masked.Shades
	for c, samples := range s.Rebuilt[:shown] {
		rebuilt.Pieces = append(rebuilt.Pieces, figure.Piece{Channel: c, Rate: s.Rate, Samples: samples, Colour: figure.Second})
	}
	legend := figure.Legend(figure.Key{Name: "original", Colour: figure.Muted},
		figure.Key{Name: "reconstruction", Colour: figure.Second})
	var note string
	if shown < len(s.Channels) {
		note = fmt.Sprintf("These are the first %d of %d channels.", shown, len(s.Channels))
	}
	return []Card{
		{Title: "Masked input", Figure: masked.Draw(),
			Note: "The validation window " + s.WindowID + ", in the dataset's units. The encoder saw nothing of the shaded parts."},
		{Title: "Reconstruction", Figure: figure.Join(rebuilt.Draw(), legend), Note: note},
	}
}
