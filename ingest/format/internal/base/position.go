package base

import "math"

// Position returns nil for what files write in place of an unknown position: NaN, or the origin.
func Position(x, y, z float64) *[3]float64 {
	if radius := norm(&[3]float64{x, y, z}); !(radius > 0 && radius < math.MaxFloat32) {
		return nil
	}
	return &[3]float64{x, y, z}
}

// ScalePositions turns the signals' positions into metres, from the unit in which they have the
// size of a head, and returns that unit. A unit sphere thus counts as decimetres, as in MNE.
func (r *Recording) ScalePositions() (unit string) {
	var positions []*[3]float64
	total := 0.0
	for _, s := range r.Head.Signals {
		if s.Position != nil {
			positions = append(positions, s.Position)
			total += norm(s.Position)
		}
	}
	const largestRadius = 0.25 // metres
	units := []string{"m", "dm", "cm", "mm"}
	perMetre := 1.0
	for len(units) > 1 && total/perMetre > largestRadius*float64(len(positions)) {
		perMetre *= 10
		units = units[1:]
	}
	for _, position := range positions {
		for axis := range position {
			position[axis] /= perMetre
		}
	}
	return units[0]
}

func norm(p *[3]float64) float64 { return math.Hypot(math.Hypot(p[0], p[1]), p[2]) }
