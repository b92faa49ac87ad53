package montage

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"
)

// StandardPosition returns where a channel lies on a standard adult head, in metres. The frame is
// MNE's head frame: x points to the right ear, y to the nose and z up, from between the ears.
//
// It knows the sites of the 10-05 system, the ears and the mastoids, however [Clean] would spell
// them. T1, T2, C3P and C4P are put at the nearest such site, and a pair at its midpoint.
func StandardPosition(channel string) (xyz [3]float64, ok bool) {
	l := parseLabel(channel).withoutReference()
	p, ok := standardSites()[l.plus]
	if ok && l.minus != "" {
		var other r3.Vec
		other, ok = standardSites()[l.minus]
		p = r3.Scale(0.5, r3.Add(p, other))
	}
	if !ok {
		return xyz, false
	}
	return [3]float64{p.X, p.Y, p.Z}, true
}

//go:embed standard_1005.txt
var standardTable string

var standardSites = sync.OnceValue(func() map[string]r3.Vec {
	sites := map[string]r3.Vec{}
	for line := range strings.Lines(standardTable) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var name string
		var millimetres r3.Vec
		if _, err := fmt.Sscan(line, &name, &millimetres.X, &millimetres.Y, &millimetres.Z); err != nil {
			panic(err)
		}
		sites[name] = r3.Scale(1e-3, millimetres)
	}
	for name, nearest := range map[string]string{"T1": "FT9", "T2": "FT10", "C3P": "CP3", "C4P": "CP4", "O9": "I1", "O10": "I2"} {
		sites[name] = sites[nearest]
	}
	return sites
})
