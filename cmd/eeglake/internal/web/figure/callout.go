package figure

import "math"

// Callout points at one sample of a page.
type Callout struct {
	Channel     int
	Time, Value float64
	Text        string
}

// Peak returns the sample within a period that lies furthest from 0, of one channel or, for −1, of any.
func (t *Traces) Peak(within Period, channel int) (peak Callout, found bool) {
	for _, piece := range t.Pieces {
		if channel >= 0 && piece.Channel != channel {
			continue
		}
		for i, x := range piece.Samples {
			at := piece.Start + (float64(i)+0.5)/piece.Rate
			if at > within.From && at < within.To && (!found || math.Abs(float64(x)) > math.Abs(peak.Value)) {
				peak = Callout{Channel: piece.Channel, Time: at - 0.5/piece.Rate, Value: float64(x)}
				found = true
			}
		}
	}
	return peak, found
}

// SensitivityToShow returns the first usual setting, from the page's own on, at which a sample is
// not cut off by the page's edge.
func (t *Traces) SensitivityToShow(c Callout) float64 {
	const margin = 6 // pixels
	trial := *t
	for {
		s := trial.layOut()
		y := s.heightOf(c.Channel, c.Value)
		if !finite(y) || y >= float64(s.top+margin) && y <= float64(s.bottom-margin) {
			return pixelsPerMillimetre / s.gain
		}
		trial.Sensitivity = NextSensitivity(pixelsPerMillimetre/s.gain, +1)
	}
}

// addCallout keeps the ring on the page, and the text on the side that has room.
func (s *sheet) addCallout(c Callout) {
	y := min(max(s.heightOf(c.Channel, c.Value), float64(s.top)), float64(s.bottom))
	side := "after"
	if s.percent(c.Time) > 50 {
		side = "before"
	}
	s.addf(`<svg class="callout bad" x="%.3f%%" y="%.0f" data-reveal><circle r="9"/><text class="%s">%s</text></svg>`,
		s.percent(c.Time), y, side, c.Text)
}
