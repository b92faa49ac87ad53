package shards

import "github.com/eeglake/eeglake/internal/store/shardfile"

// SignalBytes returns the memory of Signal or Half, whichever the batch has. It is little-endian.
func (b *Batch) SignalBytes() []byte {
	if b.Half != nil {
		return shardfile.Bytes(b.Half)
	}
	return shardfile.Bytes(b.Signal)
}
