package encoder

import (
	"math"
	"sync"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// sameSite is how far, in metres, an electrode may lie from the standard position of its name. One
// that lies further off only shares the name, as the socket C3 of a large cap does.
const sameSite = 0.05

// feedMix returns [batch, channels, rows]: the weights of mix for each window's own channels.
func (e electrodes) feedMix(s nn.Scope, x Windows) *Node {
	rows := len(e.names())
	setOf := x.Set()
	var mixes sync.Map // of the sets met so far
	return s.Feed(func(dst []float32, step *nn.Step) {
		for i := range x.Size() {
			set := setOf(step, i)
			mix, ok := mixes.Load(set)
			if !ok {
				mix = e.mixOwn(set)
				mixes.Store(set, mix)
			}
			copy(dst[i*len(x.Channels)*rows:], mix.([]float32))
		}
	}, x.Size(), len(x.Channels), rows)
}

// mixOwn is mix for a recording's own channels, which nobody chose to suit the table. A channel that
// the table does not name takes the nearest electrode's row or, without a position, none.
func (e electrodes) mixOwn(set *window.ChannelSet) []float32 {
	sites := window.StandardSet(e.names())
	mix := make([]float32, set.Len()*sites.Len())
	for c, name := range set.Names {
		weights := mix[c*sites.Len():]
		xyz, known := set.Positions.At(c)
		named, err := e.mix([]string{name})
		switch {
		case err == nil && liesAsNamed(name, xyz):
			copy(weights, named[0])
		case known:
			weights[nearestElectrode(sites, xyz)] = 1
		}
	}
	return mix
}

func liesAsNamed(name string, xyz [3]float32) bool {
	standard, ok := montage.StandardPosition(name)
	return !ok || distance(xyz, [3]float32{float32(standard[0]), float32(standard[1]), float32(standard[2])}) < sameSite
}

func nearestElectrode(sites *window.ChannelSet, to [3]float32) (nearest int) {
	least := math.Inf(1)
	for i, kind := range sites.Kinds {
		xyz, _ := sites.Positions.At(i)
		if d := distance(xyz, to); kind == window.Electrode && d < least {
			least = d
			nearest = i
		}
	}
	return nearest
}

func distance(a, b [3]float32) float64 {
	return math.Hypot(math.Hypot(float64(a[0]-b[0]), float64(a[1]-b[1])), float64(a[2]-b[2]))
}
