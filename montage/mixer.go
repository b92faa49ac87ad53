package montage

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// A mixer holds the channels as rows of weights over the sources, while bad signals are replaced
// and the reference is changed.
type mixer struct {
	*recording
	rows      [][]float64 // nil where the channel is missing or masked
	electrode []lead      // for each row that is one EEG electrode; else zero
	distrust  bool        // bad signals are not to be used
}

func newMixer(r *recording, channels []channel, found [][]Term) *mixer {
	m := &mixer{recording: r, rows: make([][]float64, len(found)), electrode: make([]lead, len(found))}
	for i, terms := range found {
		if terms == nil {
			continue
		}
		m.rows[i] = m.newRow()
		for _, term := range terms {
			m.rows[i][term.Source] = float64(term.Weight)
		}
		isPair := r.own == nil && channels[i].lead.minus != ""
		if source := terms[0].Source; len(terms) == 1 && !isPair && r.scalp(source) {
			m.electrode[i] = r.leads[source]
		}
	}
	return m
}

func (m *mixer) newRow() []float64 { return make([]float64, len(m.sources)) }

func (m *mixer) terms() [][]Term {
	terms := make([][]Term, len(m.rows))
	for i, row := range m.rows {
		for source, weight := range row {
			if weight != 0 {
				terms[i] = append(terms[i], Term{source, float32(weight)})
			}
		}
	}
	return terms
}

// repair applies the policy. Only the given electrodes take part in an interpolation.
func (m *mixer) repair(policy BadChannelPolicy, electrodes []int) error {
	m.distrust = policy == Mask || policy == Interpolate
	for source := range m.sources {
		if !m.distrust || !m.sources[source].Bad {
			continue
		}
		var prediction []float64
		if policy == Interpolate && slices.Contains(electrodes, source) {
			var err error
			if prediction, err = m.predict(source, electrodes); err != nil {
				return err
			}
		}
		m.substitute(source, prediction)
	}
	return nil
}

// predict returns a source as a mix of the good electrodes with its reference, or nil if they are
// too few or its position is unknown.
func (m *mixer) predict(source int, electrodes []int) ([]float64, error) {
	var good []int
	var sites []r3.Vec
	for _, e := range electrodes {
		if p, ok := m.splineSite(e); ok && !m.sources[e].Bad && m.leads[e].minus == m.leads[source].minus {
			good = append(good, e)
			sites = append(sites, p)
		}
	}
	target, ok := m.splineSite(source)
	if !ok || len(good) < minSplineSites {
		return nil, nil
	}
	weights, err := interpolationWeights(sites, []r3.Vec{target})
	if err != nil {
		return nil, err
	}
	prediction := m.newRow()
	for j, e := range good {
		prediction[e] = weights.At(0, j)
	}
	return prediction, nil
}

// substitute puts a prediction in a source's place, or without one masks the rows that need it.
func (m *mixer) substitute(source int, prediction []float64) {
	for i, row := range m.rows {
		switch {
		case row == nil || row[source] == 0:
		case prediction == nil:
			m.rows[i] = nil
			m.electrode[i] = lead{}
		default:
			floats.AddScaled(row, row[source], prediction)
			row[source] = 0
		}
	}
}

func (m *mixer) rereference(reference Reference) error {
	var rows [][]float64
	var leads []lead
	for i, l := range m.electrode {
		if l != (lead{}) {
			rows = append(rows, m.rows[i])
			leads = append(leads, l)
		}
	}
	if reference == "" || reference == AsRecorded || len(rows) == 0 {
		return nil
	}
	for _, l := range leads {
		if l.minus != leads[0].minus {
			return fmt.Errorf("%s and %s were recorded against different references, so they cannot share the "+
				"reference %s; leave one out of the montage", leads[0].plus, l.plus, reference)
		}
	}
	switch reference {
	case Average:
		return m.subtractAverage(rows)
	case LinkedEars:
		return m.subtractEars(rows, leads[0].minus)
	default:
		return m.takeLaplacian(rows, leads)
	}
}

func (m *mixer) subtractAverage(rows [][]float64) error {
	if len(rows) == 1 {
		return errors.New("the average reference needs two good electrodes of the montage, and there is one; " +
			"choose another montage, or the reference none")
	}
	mean := m.newRow()
	for _, row := range rows {
		floats.AddScaled(mean, 1/float64(len(rows)), row)
	}
	for _, row := range rows {
		floats.Sub(row, mean)
	}
	return nil
}

func (m *mixer) subtractEars(rows [][]float64, recordedAgainst string) error {
	if slices.Contains(linkedEarNames, recordedAgainst) {
		return nil
	}
	for _, names := range [][]string{{"A1", "A2"}, {"M1", "M2"}} {
		var ears []Term
		for _, name := range names {
			ears = append(ears, m.first(func(s int) bool {
				return m.leads[s] == lead{name, recordedAgainst} && (!m.distrust || !m.sources[s].Bad)
			})...)
		}
		// An ear that is itself the reference has no signal, and counts as zero.
		if len(ears) == 0 || len(ears) == 1 && !slices.Contains(names, recordedAgainst) {
			continue
		}
		for _, row := range rows {
			for _, ear := range ears {
				row[ear.Source] -= 0.5
			}
		}
		return nil
	}
	return errors.New("the linked-ears reference needs good signals from A1 and A2, or from M1 and M2; " +
		"choose the reference average or none")
}

func (m *mixer) takeLaplacian(rows [][]float64, leads []lead) error {
	if len(rows) < minSplineSites {
		return fmt.Errorf("the laplacian needs %d good electrodes of the montage, and there are %d; "+
			"choose another montage, or the reference none", minSplineSites, len(rows))
	}
	sites := make([]r3.Vec, len(rows))
	before := make([][]float64, len(rows))
	for i, l := range leads {
		site, ok := m.splineSite(slices.Index(m.leads, l))
		if !ok {
			return fmt.Errorf("the laplacian needs positions, and %s has none; choose another reference", l.plus)
		}
		sites[i] = site
		before[i] = slices.Clone(rows[i])
	}
	weights, err := laplacianWeights(sites)
	if err != nil {
		return err
	}
	for i, row := range rows {
		clear(row)
		for j, other := range before {
			floats.AddScaled(row, weights.At(i, j), other)
		}
	}
	return nil
}
