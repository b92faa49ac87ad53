// Package order decides which sample comes at which position of an epoch. It is pure arithmetic on
// window numbers, and reads nothing.
//
// An epoch's clusters (row groups, as a rule) are shuffled and laid end to end. That line is cut
// into strands whose lengths differ by at most one, and each round of the epoch takes the next
// sample of every strand. Strand s belongs to lane s mod L, and position p to lane p mod L. A
// strand is read in pieces, each within one cluster, and each shuffled. So a batch draws on as many
// clusters as there are strands, memory holds one piece of each, and any position can be found
// without going through those before it.
//
// Changing anything here changes the order, which breaks the resuming of users' runs.
package order

import (
	"math/rand/v2"
	"slices"
	"sort"
)

// Cluster is a set of samples that lie close together in storage.
type Cluster struct {
	First int64   // the number of the first window of sample 0
	Count int32   // samples
	Picks []int32 // which samples, ascending; nil for 0 to Count-1
}

func (c *Cluster) pick(i int64) int32 {
	if c.Picks == nil {
		return int32(i)
	}
	return c.Picks[i]
}

// Source is a set of samples of which an epoch takes Quota. Each comes Quota / Size times, rounded
// up or down.
type Source struct {
	Clusters []Cluster
	Quota    int64
}

// Size returns the number of distinct samples.
func (s *Source) Size() (samples int64) {
	for i := range s.Clusters {
		samples += int64(s.Clusters[i].Count)
	}
	return samples
}

// Order is all that the order depends on, but for the epoch's number.
type Order struct {
	Sources      []Source
	Span         int // windows in a sample
	Shuffle      bool
	Seed         uint64
	Lanes        int // 1 without Shuffle
	Strands      int // a multiple of Lanes; 1 without Shuffle
	PieceSamples int
}

// Len returns the number of positions in an epoch.
func (o *Order) Len() (samples int64) {
	for _, s := range o.Sources {
		samples += s.Quota
	}
	return samples
}

// Epoch is one pass over the samples.
type Epoch struct {
	*Order
	number       int
	length       int64
	clusters     []*Cluster
	clusterStart []int64 // on the line, with its length at the end
	strandStart  []int64
}

// What a random choice is for. Each has numbers of its own.
const (
	forLine uint64 = iota + 1
	forPiece
	forRound
	forShift
	forCrop
)

// Epoch lays out an epoch, in time proportional to the number of clusters.
func (o *Order) Epoch(number int) *Epoch {
	e := &Epoch{Order: o, number: number, length: o.Len(), strandStart: make([]int64, o.Strands)}
	random := e.random(forLine, 0)
	for i := range o.Sources {
		e.clusters = o.Sources[i].draw(e.clusters, random)
	}
	if o.Shuffle {
		shuffle(random, e.clusters)
	}
	e.clusterStart = make([]int64, len(e.clusters)+1)
	for i := range e.clusters {
		e.clusterStart[i+1] = e.clusterStart[i] + int64(e.clusters[i].Count)
	}
	// In a small dataset, neighbours on the line share a cluster. They must not be neighbours in a batch.
	var start int64
	for _, strand := range random.Perm(o.Strands) {
		e.strandStart[strand] = start
		start += e.strandLen(strand)
	}
	return e
}

// draw appends the source's quota: whole copies of it, then randomly chosen clusters.
func (s *Source) draw(dst []*Cluster, random *rand.Rand) []*Cluster {
	size := s.Size()
	for range s.Quota / size {
		dst = slices.Grow(dst, len(s.Clusters))
		for i := range s.Clusters {
			dst = append(dst, &s.Clusters[i])
		}
	}
	missing := s.Quota % size
	if missing == 0 {
		return dst
	}
	for _, i := range random.Perm(len(s.Clusters)) {
		c := &s.Clusters[i]
		if int64(c.Count) >= missing {
			return append(dst, c.subset(int32(missing), random))
		}
		dst = append(dst, c)
		missing = missing - int64(c.Count)
	}
	return dst
}

func (c *Cluster) subset(count int32, random *rand.Rand) *Cluster {
	picks := make([]int32, count)
	for i, chosen := range random.Perm(int(c.Count))[:count] {
		picks[i] = c.pick(int64(chosen))
	}
	slices.Sort(picks)
	return &Cluster{c.First, count, picks}
}

func (e *Epoch) strandLen(strand int) int64 {
	return (e.length - int64(strand) + int64(e.Strands) - 1) / int64(e.Strands)
}

// Strand returns the strand that serves a position.
func (e *Epoch) Strand(position int64) int {
	strands := int64(e.Strands)
	lanes := int64(e.Lanes)
	round := position / strands
	strand := position % strands
	if strands == lanes || round == e.length/strands { // the last round is only for the longer strands
		return int(strand)
	}
	// A lane starts each round at a random strand, or the same recordings would always share a batch.
	turn := e.hash(forRound, round*lanes+position%lanes) % uint64(strands/lanes)
	return int((strand + int64(turn)*lanes) % strands)
}

// Piece returns what a position's strand serves from there to the end of its piece, as the number
// of each sample's first window.
func (e *Epoch) Piece(position int64) []int64 {
	strand := e.Strand(position)
	at := e.strandStart[strand] + position/int64(e.Strands)
	i := sort.Search(len(e.clusters), func(i int) bool { return e.clusterStart[i+1] > at })

	start := max(e.clusterStart[i], e.strandStart[strand])
	start = at - (at-start)%int64(e.PieceSamples)
	end := min(start+int64(e.PieceSamples), e.clusterStart[i+1], e.strandStart[strand]+e.strandLen(strand))

	c := e.clusters[i]
	samples := make([]int64, end-start)
	for j := range samples {
		samples[j] = c.First + int64(e.Span)*int64(c.pick(start-e.clusterStart[i]+int64(j)))
	}
	if e.Shuffle {
		shuffle(e.random(forPiece, start), samples)
	}
	return samples[at-start:]
}

func shuffle[T any](random *rand.Rand, items []T) {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}

func (e *Epoch) random(purpose uint64, which int64) *rand.Rand {
	return rand.New(rand.NewPCG(e.hash(purpose, which), e.hash(purpose, ^which)))
}

// hash chains SplitMix64's output function over all that a choice depends on.
func (e *Epoch) hash(purpose uint64, which int64) (h uint64) {
	for _, word := range [...]uint64{e.Seed, uint64(e.number), purpose, uint64(which)} {
		h += word + 0x9e3779b97f4a7c15
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		h ^= h >> 31
	}
	return h
}
