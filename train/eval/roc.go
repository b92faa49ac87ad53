package eval

// A Curve is a class's ROC curve against the rest, thinned for drawing.
type Curve struct {
	Class         string    `json:"class"`
	FalsePositive []float64 `json:"false_positive"`
	TruePositive  []float64 `json:"true_positive"`
}

// curveStep is the least distance between points, of which there are then about 200 at most.
const curveStep = 0.01

// curves returns the first seed's curves, for the classes that have one.
func (s *scorer) curves() []Curve {
	curves := []Curve{}
	counts := s.ClassCounts(s.rows)
	for class, ranking := range newTally(s.byRow(s.seeds[0]), len(s.Classes), s.positive).rankings {
		if len(s.Classes) == 2 {
			class = s.positive
		}
		positives := float64(counts[class])
		negatives := float64(len(s.rows) - counts[class])
		if positives == 0 || negatives == 0 {
			continue
		}
		c := Curve{s.Classes[class], []float64{0}, []float64{0}}
		drawn := 0.0
		walk(ranking, ones(len(s.subjects)), func(hits, misses float64) {
			x := misses / negatives
			y := hits / positives
			if x+y >= drawn+curveStep || x+y == 2 {
				c.FalsePositive = append(c.FalsePositive, x)
				c.TruePositive = append(c.TruePositive, y)
				drawn = x + y
			}
		})
		curves = append(curves, c)
	}
	return curves
}
