package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/eeglake/eeglake/montage"
)

// coordinateSystem is a coordsystem.json. The names are those of BIDS.
type coordinateSystem struct {
	EEGCoordinateSystem, EEGCoordinateUnits   string
	IEEGCoordinateSystem, IEEGCoordinateUnits string

	AnatomicalLandmarkCoordinates                                         any
	AnatomicalLandmarkCoordinateSystem, AnatomicalLandmarkCoordinateUnits string
	FiducialsCoordinates                                                  any
	FiducialsCoordinateSystem, FiducialsCoordinateUnits                   string
}

// landmarks are the nasion and the points in front of the ears, which define the head frame.
type landmarks struct{ nasion, left, right r3.Vec }

var (
	// In these frames x runs to the right ear and y to the nose, as in the head frame.
	rightwardFrames = []string{"captrak", "elektaneuromag", "neuromagelektamegin", "chietiitab"}
	rightward       = landmarks{nasion: r3.Vec{Y: 0.1}, left: r3.Vec{X: -0.08}, right: r3.Vec{X: 0.08}}

	// In these, x runs to the nose and y to the left ear.
	forwardFrames = []string{"eeglab", "eeglab-hj", "ctf", "4dbti", "kityokogawa"}
	forward       = landmarks{nasion: r3.Vec{X: 0.1}, left: r3.Vec{Y: 0.08}, right: r3.Vec{Y: -0.08}}

	// The frames of template brains start with these. The landmarks are those of fsaverage, in metres.
	templateFrames = []string{"mni", "icbm", "fsaverage", "ixi549", "talairach"}
	template       = landmarks{
		nasion: r3.Vec{X: 0.0015, Y: 0.0851, Z: -0.0348},
		left:   r3.Vec{X: -0.0806, Y: -0.0291, Z: -0.0413},
		right:  r3.Vec{X: 0.0844, Y: -0.0285, Z: -0.0413},
	}
)

var metresPer = map[string]float64{"m": 1, "dm": 0.1, "cm": 0.01, "mm": 0.001}

// toHeadFrame returns the points in metres, in the frame of [recording.Signal].
func (c *coordinateSystem) toHeadFrame(points electrodePoints, note func(string)) (electrodePoints, error) {
	scale, err := c.scaleOf(points, note)
	if err != nil {
		return nil, err
	}
	marks, err := c.landmarks(points, scale)
	if err != nil {
		return nil, err
	}
	x := r3.Unit(r3.Sub(marks.right, marks.left))
	origin := r3.Add(marks.left, r3.Scale(r3.Dot(r3.Sub(marks.nasion, marks.left), x), x))
	y := r3.Unit(r3.Sub(marks.nasion, origin))
	z := r3.Cross(x, y)
	placed := electrodePoints{}
	for name, p := range points {
		p = r3.Sub(r3.Scale(scale, p), origin)
		if p = (r3.Vec{X: r3.Dot(p, x), Y: r3.Dot(p, y), Z: r3.Dot(p, z)}); r3.Norm(p) < largestHead {
			placed[name] = p
		}
	}
	return placed, c.checkAgainstNames(placed)
}

func (c *coordinateSystem) name() string {
	return cmp.Or(c.EEGCoordinateSystem, c.IEEGCoordinateSystem)
}

// The distances, in metres, of a head's electrodes from the origin of any of the frames. The range
// is a factor of ten, so at most one unit fits.
const (
	smallestHead = 0.025
	largestHead  = 0.25
)

// scaleOf returns the metres in a unit. Many files misstate theirs, so the size of the head decides.
// A unit sphere counts as decimetres.
func (c *coordinateSystem) scaleOf(points electrodePoints, note func(string)) (float64, error) {
	stated := strings.ToLower(cmp.Or(c.EEGCoordinateUnits, c.IEEGCoordinateUnits))
	var radii []float64
	for _, p := range points {
		radii = append(radii, r3.Norm(p))
	}
	radius := median(radii)
	if c.IEEGCoordinateUnits != "" && metresPer[stated] > 0 && radius*metresPer[stated] < largestHead {
		return metresPer[stated], nil // contacts may lie near the origin
	}
	for unit, scale := range metresPer {
		if radius*scale >= smallestHead && radius*scale < largestHead {
			if metresPer[stated] > 0 && unit != stated {
				note(fmt.Sprintf("%s gives the unit %s, but the electrodes have the size of a head in %s",
					bidsCoordinates, stated, unit))
			}
			return scale, nil
		}
	}
	return 0, fmt.Errorf("they lie about %.3g from the origin, which is the size of a head in no unit", radius)
}

// landmarks prefers measured ones, among the points or in the system, to those that its name implies.
func (c *coordinateSystem) landmarks(points electrodePoints, scale float64) (landmarks, error) {
	unit := cmp.Or(c.EEGCoordinateUnits, c.IEEGCoordinateUnits)
	stated := func(coordinates any, system, ownUnit string) electrodePoints {
		if system != "" && !strings.EqualFold(system, c.name()) {
			return nil
		}
		return parseLandmarks(coordinates, cmp.Or(metresPer[ownUnit], 1)/cmp.Or(metresPer[unit], metresPer[ownUnit], 1))
	}
	for _, candidates := range []electrodePoints{
		stated(c.AnatomicalLandmarkCoordinates, c.AnatomicalLandmarkCoordinateSystem,
			cmp.Or(c.AnatomicalLandmarkCoordinateUnits, unit)),
		stated(c.FiducialsCoordinates, c.FiducialsCoordinateSystem, cmp.Or(c.FiducialsCoordinateUnits, unit)),
		points,
	} {
		if marks, ok := findLandmarks(candidates, scale); ok {
			return marks, nil
		}
	}
	switch name := strings.ToLower(c.name()); {
	case slices.Contains(rightwardFrames, name):
		return rightward, nil
	case slices.Contains(forwardFrames, name):
		return forward, nil
	case slices.ContainsFunc(templateFrames, func(prefix string) bool { return strings.HasPrefix(name, prefix) }):
		return template, nil
	case name == "":
		return landmarks{}, errors.New("no " + bidsCoordinates + " names their coordinate system")
	}
	return landmarks{}, fmt.Errorf("the axes of the coordinate system %.40q are unknown; "+
		"give AnatomicalLandmarkCoordinates for NAS, LPA and RPA", c.name())
}

func parseLandmarks(coordinates any, scale float64) electrodePoints {
	points := electrodePoints{}
	named, _ := coordinates.(map[string]any)
	for name, value := range named {
		list, _ := value.([]any)
		var xyz []float64
		for _, item := range list {
			if number, ok := item.(float64); ok {
				xyz = append(xyz, number*scale)
			}
		}
		if len(xyz) == 3 {
			points[montage.Clean(name)] = r3.Vec{X: xyz[0], Y: xyz[1], Z: xyz[2]}
		}
	}
	return points
}

// findLandmarks takes only three that are about a head apart.
func findLandmarks(points electrodePoints, scale float64) (marks landmarks, ok bool) {
	ok = true
	find := func(names ...string) r3.Vec {
		i := slices.IndexFunc(names, func(name string) bool { _, has := points[name]; return has })
		ok = ok && i >= 0
		return r3.Scale(scale, points[names[max(i, 0)]])
	}
	marks = landmarks{find("NAS", "NASION", "FIDNZ", "NZ"), find("LPA", "FIDT9"), find("RPA", "FIDT10")}
	across := r3.Sub(marks.right, marks.left)
	toNose := r3.Norm(r3.Cross(r3.Sub(marks.nasion, marks.left), r3.Unit(across)))
	headSized := func(distance float64) bool { return distance > smallestHead && distance < largestHead }
	return marks, ok && headSized(r3.Norm(across)) && headSized(toNose)
}

// checkAgainstNames catches a wrongly stated system, which puts the sites far from where they belong.
func (c *coordinateSystem) checkAgainstNames(points electrodePoints) error {
	const tolerance = 0.06 // metres; a sphere about the origin is 0.045 off, and a quarter turn over 0.08
	names := slices.Sorted(maps.Keys(points))
	sources := make([]montage.Source, len(names))
	for i, name := range names {
		sources[i] = montage.Source{Label: name, Usable: true}
	}
	var distances []float64
	for i, name := range montage.ReadNames(sources).Signals {
		if xyz, ok := montage.StandardPosition(name.Channel); ok && name.Kind == montage.Site {
			distances = append(distances, r3.Norm(r3.Sub(points[names[i]], r3.Vec{X: xyz[0], Y: xyz[1], Z: xyz[2]})))
		}
	}
	if c.IEEGCoordinateSystem != "" || len(distances) < 4 || median(distances) < tolerance {
		return nil
	}
	return fmt.Errorf("in the coordinate system %.40q, the electrodes are about %.0f cm from the sites of their names",
		c.name(), 100*median(distances))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
