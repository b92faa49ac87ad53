package figure

import (
	"math"
	"strconv"
)

// A trace's points are whole numbers, which keeps pages small: pageUnits across the page, and
// subpixels to a pixel of height.
const (
	pageUnits = 10_000
	subpixels = 4
)

// path returns the SVG path of a piece, with its channel's mean on the baseline.
func (s *sheet) path(piece Piece) string {
	columns := 1600.0
	if s.Small {
		columns = 400
	}
	first := int(min(max(math.Floor((s.From-piece.Start)*piece.Rate), 0), float64(len(piece.Samples))))
	end := int(min(max(math.Ceil((s.To-piece.Start)*piece.Rate)+1, float64(first)), float64(len(piece.Samples))))

	var d []byte
	var lastX, lastY int64
	for _, i := range extremes(piece.Samples[first:end], int(s.Seconds()*piece.Rate/columns)) {
		value := float64(piece.Samples[first+i])
		if !finite(value) {
			continue
		}
		offPage := float64(10 * s.bottom)
		x := int64(math.Round((piece.Start + float64(first+i)/piece.Rate - s.From) / s.Seconds() * pageUnits))
		y := int64(math.Round(subpixels * min(max(s.heightOf(piece.Channel, value), -offPage), offPage)))
		if d == nil {
			d = append(d, 'm') // the pairs after the first are lines, each from the last point
		}
		d = appendCoordinate(appendCoordinate(d, x-lastX), y-lastY)
		lastX = x
		lastY = y
	}
	return string(d)
}

func appendCoordinate(d []byte, n int64) []byte {
	if n >= 0 { // a minus sign separates by itself
		d = append(d, ' ')
	}
	return strconv.AppendInt(d, n, 10)
}

// extremes returns, in order, the places of the lowest and the highest sample in each run of the
// given length, and both ends. Thinning in this way never hides a spike.
func extremes(samples []float32, run int) []int {
	var places []int
	keep := func(i int) {
		if len(places) == 0 || places[len(places)-1] < i {
			places = append(places, i)
		}
	}
	run = max(run, 1)
	for from := 0; from < len(samples); from += run {
		low := from
		high := from
		for i := from; i < min(from+run, len(samples)); i++ {
			if samples[i] < samples[low] {
				low = i
			}
			if samples[i] > samples[high] {
				high = i
			}
		}
		keep(0)
		keep(min(low, high))
		keep(max(low, high))
	}
	if len(samples) > 0 {
		keep(len(samples) - 1)
	}
	return places
}
