package datasettest

import (
	"strings"

	"github.com/eeglake/eeglake/shards/window"
)

// Caps are channel sets for [Options.Caps]: three electrodes, five, and a cap of ten that also has
// numbered ones, with a measured position and with none.
var Caps = []*window.ChannelSet{
	window.StandardSet(strings.Fields("C3 CZ C4")),
	window.StandardSet(strings.Fields("O1 C4 FP1 C3 T7")),
	numberedCap(),
}

func numberedCap() *window.ChannelSet {
	set := window.StandardSet(strings.Fields("FZ CZ PZ F3 F4 P3 P4 T9"))
	set.Add("E1", window.Electrode, &[3]float64{0.06, 0.02, 0.1}, true)
	set.Add("E2", window.Electrode, nil, false)
	return set
}
