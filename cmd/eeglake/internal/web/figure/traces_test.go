package figure

import (
	"math"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// heights returns the pixels from the top of each point of a trace.
func heights(path *node) []float64 {
	var ys []float64
	var y float64
	for step := range slices.Chunk(numbersIn(path.attr["d"]), 2) {
		y += step[1]
		ys = append(ys, y/subpixels)
	}
	return ys
}

// A minute has many more samples than a page has columns, and the spike is one of them.
func TestASpikeIsDrawnToScale(t *testing.T) {
	const offset, spike, sensitivity = 4000, -100, 10
	samples := slices.Repeat([]float32{offset}, 60_000)
	samples[31_337] += spike
	for _, positiveUp := range []bool{false, true} {
		traces := Traces{
			Period: Period{0, 60}, Channels: []string{"C3"}, Unit: "µV", Sensitivity: sensitivity, PositiveUp: positiveUp,
			Pieces: []Piece{{Rate: 1000, Samples: samples}},
		}
		nodes := parse(t, traces.Draw())
		ys := heights(find(nodes, "path", "left")[0])
		baseline := numbersIn(find(nodes, "text", "name left")[0].attr["y"])[0]
		rise := baseline - slices.Min(ys)
		if positiveUp {
			rise = slices.Max(ys) - baseline
		}
		const tenMillimetres = 37.8 // pixels
		if ys[0] != baseline || math.Abs(rise-tenMillimetres) > 0.25 || len(ys) > 4000 {
			t.Errorf("positive up %v: %d points from %v on a baseline of %v, with a spike of %v pixels", positiveUp, len(ys), ys[0],
				baseline, rise)
		}
		bar := numbersIn(find(nodes, "path", "")[0].attr["d"])[5]
		caption := find(nodes, "text", "")[0].text
		if caption != "100" || bar != tenMillimetres {
			t.Errorf("the scale bar is %v pixels for %s µV", bar, caption)
		}
	}
}

func TestChainsAndSides(t *testing.T) {
	traces := Traces{Period: Period{0, 1}, Channels: []string{"F7-T3", "T7-P7", "FP2-F8", "Fz-Cz", "ECG"}}
	var classes []string
	var ys []float64
	for _, n := range parse(t, traces.Draw()) {
		if n.attr["x"] == "-8" {
			classes = append(classes, n.attr["class"])
			ys = append(ys, numbersIn(n.attr["y"])[0])
		}
	}
	if want := []string{"name left", "name left", "name right", "name plain", "name plain"}; !slices.Equal(classes, want) {
		t.Errorf("classes %q, want %q", classes, want)
	}
	if within, between := ys[1]-ys[0], ys[2]-ys[1]; between != 1.5*within {
		t.Errorf("rows are %v apart within a chain, and %v between chains", within, between)
	}
}

func TestNextSensitivity(t *testing.T) {
	for _, c := range []struct{ from, down, up float64 }{{7, 5, 10}, {10, 7, 15}, {8, 7, 10}, {0.3, 0.2, 0.5}, {1000, 700, 1500}} {
		if down, up := NextSensitivity(c.from, -1), NextSensitivity(c.from, +1); down != c.down || up != c.up {
			t.Errorf("around %v: %v and %v", c.from, down, up)
		}
	}
}

func TestPageJoinsWindowsInMicrovolts(t *testing.T) {
	s := Signal{Layout: shards.Layout{Channels: []string{"C3", "C4"}, Rate: 2, Samples: 4}}
	window := func(start float64, flat bool) shards.Window {
		return shards.Window{
			StartSeconds: start, ChannelMask: []bool{true, false}, Offset: []float32{100, 0}, Scale: []float32{10, 1},
			Quality: shardfile.Quality{Flat: []bool{flat, false}, Saturated: []float32{0, 0}, BadChannel: []bool{false, false}},
		}
	}
	windows := []shards.Window{window(0, false), window(1, true), window(5, false)}
	page := s.Page(Period{0, 10}, windows, []float32{0, 1, 2, 3, 0, 0, 0, 0, 2, 3, 4, 5, 0, 0, 0, 0, 6, 7, 8, 9, 0, 0, 0, 0})

	if len(page.Pieces) != 2 || !slices.Equal(page.Pieces[0].Samples, []float32{100, 110, 120, 130, 140, 150}) ||
		page.Pieces[1].Start != 5 {
		t.Errorf("want the overlap once, a break at the gap, and nothing of the masked channel; got %+v", page.Pieces)
	}
	if len(page.Shades) != 1 || page.Shades[0].Period != (Period{1, 3}) || s.Faults(&windows[1]) != "flat: C3" {
		t.Errorf("shades %+v, faults %q", page.Shades, s.Faults(&windows[1]))
	}
}
