package montage

import (
	"fmt"
	"maps"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Position returns an electrode's idealised place on the unit sphere: x points right, y to the
// nose and z up. The 10-10 sites follow Oostenveld and Praamstra, "The five percent electrode
// system"; the ears, the mastoids, T1, T2, C3P and C4P are put at the nearest such site.
func Position(electrode string) (xyz [3]float64, ok bool) {
	p, ok := positions[Clean(electrode)]
	return [3]float64{p.X, p.Y, p.Z}, ok
}

var positions = idealPositions()

func idealPositions() map[string]r3.Vec {
	sites := map[string]r3.Vec{}
	for i, name := range strings.Fields("NZ FPZ AFZ FZ FCZ CZ CPZ PZ POZ OZ IZ") {
		sites[name] = onSphere(5-i, 0)
	}
	// place puts a site on the left, and its twin with the next number on the right.
	place := func(row string, number int, p r3.Vec) {
		sites[fmt.Sprint(row, number)] = p
		sites[fmt.Sprint(row, number+1)] = mirror(p)
	}
	place("FP", 1, onSphere(4, -1))
	place("N", 1, onSphere(5, -1))
	place("O", 1, onSphere(4, -9))
	place("I", 1, onSphere(5, -9))

	// A row changes its letters where it reaches the temporal lobe.
	temporal := strings.NewReplacer("C", "T")
	for i, row := range strings.Fields("AF F FC C CP P PO") {
		edge := onSphere(4, -2-i)
		place(temporal.Replace(row), 7, edge)
		place(temporal.Replace(row), 9, onSphere(5, -2-i))
		for quarter, number := range []int{5, 3, 1} {
			place(row, number, alongRow(edge, sites[row+"Z"], float64(quarter+1)/4))
		}
	}
	maps.Copy(sites, map[string]r3.Vec{
		"A1": sites["T9"], "A2": sites["T10"], "M1": sites["TP9"], "M2": sites["TP10"],
		"T1": sites["FT9"], "T2": sites["FT10"], "C3P": sites["CP3"], "C4P": sites["CP4"],
	})
	return sites
}

// onSphere takes its angles in steps of 10% of a half circle: down from Cz, and round from the
// nose towards the right.
func onSphere(down, round int) r3.Vec {
	const step = math.Pi / 10
	sinDown, cosDown := math.Sincos(float64(down) * step)
	sinRound, cosRound := math.Sincos(float64(round) * step)
	return r3.Vec{X: sinDown * sinRound, Y: sinDown * cosRound, Z: cosDown}
}

func mirror(p r3.Vec) r3.Vec { return r3.Vec{X: -p.X, Y: p.Y, Z: p.Z} }

// alongRow returns the point at a share of the way from edge to midline, on the circle through
// those two and the edge's mirror image.
func alongRow(edge, midline r3.Vec, share float64) r3.Vec {
	axis := r3.Unit(r3.Cross(r3.Sub(midline, edge), r3.Sub(mirror(edge), edge)))
	centre := r3.Scale(r3.Dot(axis, edge), axis)
	arc := math.Acos(r3.Cos(r3.Sub(edge, centre), r3.Sub(midline, centre)))
	return r3.Rotate(edge, share*arc, axis)
}
