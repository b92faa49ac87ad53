package featurestore

import (
	"math/bits"
	"slices"
)

// pairs packs a key and a place into one integer, so that sorting moves little.
type pairs struct {
	packed             []int
	keyBits, placeBits int
}

// sortedPairs pairs each key with its place, and sorts by key. It leaves out those that are absent;
// the others lie between 0 and limit.
func sortedPairs(keys []int, limit int) pairs {
	p := pairs{packed: make([]int, 0, len(keys)), keyBits: bits.Len(uint(limit)), placeBits: bits.Len(uint(len(keys)))}
	for place, key := range keys {
		if key != absent {
			p.packed = append(p.packed, key<<p.placeBits|place)
		}
	}
	const fewKeys = 500
	if len(p.packed) < fewKeys {
		slices.Sort(p.packed)
	} else {
		p.radixSort()
	}
	return p
}

func (p *pairs) at(i int) (key, place int) {
	return p.packed[i] >> p.placeBits, p.packed[i] & (1<<p.placeBits - 1)
}

// radixSort sorts by one digit of the keys after the other, from the lowest.
func (p *pairs) radixSort() {
	const digitBits = 10
	sorted := make([]int, len(p.packed))
	for shift := p.placeBits; shift < p.placeBits+p.keyBits; shift += digitBits {
		var next [1 << digitBits]int
		for _, pair := range p.packed {
			next[pair>>shift&(len(next)-1)]++
		}
		start := 0
		for digit, count := range next {
			next[digit] = start
			start += count
		}
		for _, pair := range p.packed {
			digit := pair >> shift & (len(next) - 1)
			sorted[next[digit]] = pair
			next[digit]++
		}
		p.packed, sorted = sorted, p.packed
	}
}
