package order

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// serve returns the samples from a position on, reading each strand piece by piece as a loader does.
func serve(e *Epoch, from int64) (samples []int64) {
	open := make([][]int64, e.Strands)
	for position := from; position < e.Len(); position++ {
		rest := &open[e.Strand(position)]
		if len(*rest) == 0 {
			*rest = e.Piece(position)
		}
		samples = append(samples, (*rest)[0])
		*rest = (*rest)[1:]
	}
	return samples
}

// randomOrder has one source, whose samples are the windows 0 to its size.
func randomOrder(random *rand.Rand) *Order {
	var source Source
	for range 1 + random.IntN(30) {
		source.Clusters = append(source.Clusters, Cluster{First: source.Size(), Count: 1 + random.Int32N(20)})
	}
	source.Quota = 1 + random.Int64N(3*source.Size())
	lanes := 1 + random.IntN(6)
	return &Order{
		Sources: []Source{source}, Span: 1, Shuffle: true, Seed: random.Uint64(),
		Lanes: lanes, Strands: lanes * (1 + random.IntN(5)), PieceSamples: 1 + random.IntN(10),
	}
}

func TestEachSampleComesItsShareOfTheQuota(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		o := randomOrder(random)
		source := &o.Sources[0]
		counts := make([]int64, source.Size())
		for _, sample := range serve(o.Epoch(0), 0) {
			counts[sample]++
		}
		least := source.Quota / source.Size()
		if slices.Min(counts) != least || slices.Max(counts) > least+1 {
			t.Fatalf("%+v served its samples %v times", o, counts)
		}
	}
}

func TestAnEpochResumesAtAnyPosition(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		o := randomOrder(random)
		from := random.Int64N(o.Len())
		if !slices.Equal(serve(o.Epoch(2), from), serve(o.Epoch(2), 0)[from:]) {
			t.Fatalf("%+v differs when it is resumed at %d", o, from)
		}
	}
}

func TestAStrandServesOneLane(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		e := randomOrder(random).Epoch(1)
		for position := range e.Len() {
			if e.Strand(position)%e.Lanes != int(position)%e.Lanes {
				t.Fatalf("%+v serves position %d from strand %d", e.Order, position, e.Strand(position))
			}
		}
	}
}
