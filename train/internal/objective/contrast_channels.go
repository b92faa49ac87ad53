package objective

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"

	. "github.com/gomlx/gomlx/core/graph"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/shards/window"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// ContrastChannels compares a window with a copy in which each channel is a random mixture of its
// three neighbours, scaled and offset. Absent neighbours get no weight.
type ContrastChannels struct {
	Contrast `yaml:",inline"`
	Gain     float64 `yaml:"gain" max:"1"` // how far a channel's gain may be from 1
	Offset   float64 `yaml:"offset"`       // at most and either way
}

func newContrastChannels() Objective {
	return &ContrastChannels{Contrast: defaultContrast, Gain: 0.5, Offset: 1}
}

func (c *ContrastChannels) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	neighboursIn := neighbourhoods(x.Input)
	channels := len(x.Channels)
	mixing := s.Feed(func(dst []float32, step *nn.Step) {
		for row := range x.Size() * channels {
			weights := dst[row*channels:][:channels]
			present := step.Batch.Present[row/channels*channels:]
			total := float32(1e-12)
			for _, j := range neighboursIn(step, row/channels)[row%channels] {
				weights[j] = (1 - step.Rand.Float32()) * present[j]
				total += weights[j]
			}
			gain := float32(1 + c.Gain*(2*step.Rand.Float64()-1))
			for j := range weights {
				weights[j] *= gain / total
			}
		}
	}, x.Size(), channels, channels)
	offsets := s.Feed(func(dst []float32, step *nn.Step) { nn.Uniform(c.Offset)(dst, step.Rand) }, x.Size(), channels, 1)
	return c.between(s, e, x, x.Signal, Add(Einsum("bij,bjt->bit", mixing, x.Signal), offsets))
}

// neighbourhoods returns a function that lists the neighbours of each channel of a step's window.
func neighbourhoods(in encoder.Input) func(step *nn.Step, i int) [][]int {
	if !in.Native && !in.Mixed {
		near, err := neighbours(in.Channels)
		if err != nil {
			panic(err)
		}
		return func(*nn.Step, int) [][]int { return near }
	}
	setOf := in.Set()
	var known sync.Map
	return func(step *nn.Step, i int) [][]int {
		set := setOf(step, i)
		near, ok := known.Load(set)
		if !ok {
			near = ownNeighbours(set.Positions.Padded(len(in.Channels)))
			known.Store(set, near)
		}
		return near.([][]int)
	}
}

// ownNeighbours goes by positions. A channel that has no neighbour stands in for them itself.
func ownNeighbours(positions window.Positions) [][]int {
	places := make([]r3.Vec, len(positions)/3)
	for i := range places {
		xyz, _ := positions.At(i)
		places[i] = r3.Vec{X: float64(xyz[0]), Y: float64(xyz[1]), Z: float64(xyz[2])}
	}
	near := nearestThree(places)
	for i := range near {
		if len(near[i]) == 0 {
			near[i] = []int{i}
		}
	}
	return near
}

// tcp22Neighbours is Lehmann's Table B.4, with the neighbours of F8-T4 mirroring those of F7-T3.
var tcp22Neighbours = [][]int{
	{1, 14, 15}, {0, 8, 9}, {8, 9, 3}, {2, 16, 17}, {18, 19, 5}, {4, 12, 13}, {12, 13, 7}, {6, 20, 21},
	{0, 1, 9}, {8, 10, 15}, {15, 16, 11}, {10, 19, 20}, {11, 19, 13}, {12, 5, 6},
	{0, 15, 18}, {14, 9, 10}, {9, 10, 17}, {3, 16, 21}, {14, 4, 19}, {18, 11, 12}, {11, 12, 21}, {7, 20, 17},
}

// neighbours returns Lehmann's table for his montage, and for any other the three nearest channels.
func neighbours(channels []string) ([][]int, error) {
	if tcp22, err := montage.Parse("tcp22"); err == nil && slices.Equal(channels, tcp22.Channels()) {
		return tcp22Neighbours, nil
	}
	if len(channels) < 2 {
		return nil, errors.New("contrast-channels needs at least 2 channels")
	}
	places := make([]r3.Vec, len(channels))
	for i, channel := range channels {
		electrodes := strings.Split(channel, "-")
		for _, electrode := range electrodes {
			xyz, ok := montage.Position(montage.Clean(electrode))
			if !ok {
				return nil, fault.Errorf(fault.Mismatch,
					"contrast-channels mixes neighbours, but %s has no known place on the head; choose another %s",
					channel, fault.Option("objective"))
			}
			places[i] = r3.Add(places[i], r3.Scale(1/float64(len(electrodes)), r3.Vec{X: xyz[0], Y: xyz[1], Z: xyz[2]}))
		}
	}
	return nearestThree(places), nil
}

func nearestThree(places []r3.Vec) [][]int {
	near := make([][]int, len(places))
	for i := range near {
		distance := func(j int) float64 { return r3.Norm(r3.Sub(places[i], places[j])) }
		for j := range places {
			if j != i && !math.IsNaN(distance(j)) {
				near[i] = append(near[i], j)
			}
		}
		slices.SortStableFunc(near[i], func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
		near[i] = near[i][:min(3, len(near[i]))]
	}
	return near
}
