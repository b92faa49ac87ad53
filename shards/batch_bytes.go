package shards

import "github.com/eeglake/eeglake/internal/numeric/raw"

// SignalBytes returns the memory of Signal or Half, whichever the batch has. It is little-endian.
func (b *Batch) SignalBytes() []byte {
	if b.Half != nil {
		return raw.Bytes(b.Half)
	}
	return raw.Bytes(b.Signal)
}
