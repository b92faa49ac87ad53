package ingest

import (
	"context"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// maxShardBytes is the size at which a long recording goes on in another shard.
const maxShardBytes = 256 << 20

// shardSet writes the shards of one recording. They hold no other, so that a file that fails, or
// that another writer was quicker with, can be left out without touching anything else.
type shardSet struct {
	ctx      context.Context
	folder   bucket.Bucket
	layout   shardfile.Layout
	compress bool

	open    *shardfile.Writer
	closed  []shardfile.Shard
	clipped int64 // samples
	err     error // of the lake, which ends the job
}

// write is the pipeline's sink.
func (s *shardSet) write(rows *shardfile.Buffer) error {
	if s.open != nil && s.open.Size() >= maxShardBytes {
		s.closeOpen()
	}
	if s.err == nil && s.open == nil {
		if s.open, s.err = shardfile.Create(s.ctx, s.folder, s.layout); s.err == nil {
			s.open.Compress = s.compress
		}
	}
	if s.err == nil {
		s.err = s.open.Write(rows)
	}
	for i := range rows.Len() {
		s.clipped += int64(rows.Row(i).Quality.Clipped) // only now does it count float16's overflows
	}
	return s.err
}

func (s *shardSet) closeOpen() {
	defer s.open.Abort()
	var shard shardfile.Shard
	if shard, s.err = s.open.Close(); s.err == nil {
		s.closed = append(s.closed, shard)
	}
	s.open = nil
}

// close makes all shards durable, or discards them all.
func (s *shardSet) close() ([]shardfile.Shard, error) {
	if s.open != nil {
		s.closeOpen()
	}
	if s.err != nil {
		s.discard()
	}
	return s.closed, s.err
}

func (s *shardSet) discard() {
	if s.open != nil {
		s.open.Abort()
	}
	deleteShards(s.ctx, s.folder, s.closed)
	s.open = nil
	s.closed = nil
}

// deleteShards frees shards that no commit will name. What it fails to delete is left to gc.
func deleteShards(ctx context.Context, folder bucket.Bucket, shards []shardfile.Shard) {
	for _, shard := range shards {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		err := folder.Delete(ctx, shard.Path)
		cancel()
		if err != nil {
			return
		}
	}
}

// closingShards returns how many of a worker's shards may be on their way to durability. A disk
// serves many syncs at the price of one, whereas each upload holds buffers.
func closingShards(folder bucket.Bucket) int {
	if isLocal(folder) {
		return 8
	}
	return 1
}
