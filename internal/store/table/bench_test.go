package table

import (
	"fmt"
	"testing"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func largeTable(b *testing.B) *Snapshot {
	var change Change
	for i := range 100_000 {
		stats := fmt.Sprintf(`{"numRecords":240,"minValues":{"corpus":"tueg","recording_id":"tueg/%08d_s001_t000",`+
			`"split":"train","subject_id":"tuh/%08[1]d"},`+
			`"maxValues":{"corpus":"tueg","recording_id":"tueg/%08[1]d_s001_t000",`+
			`"split":"train","subject_id":"tuh/%08[1]d"}}`, i)
		change.Add = append(change.Add, File{Path: NewPath("part-", ".parquet"), Size: 26e6, stats: stats})
	}
	return commit(b, New(buckettest.Folder(b), "t"), change)
}

func BenchmarkOpen(b *testing.B) {
	s := largeTable(b)
	for b.Loop() {
		reopen(b, s.Table.bucket)
	}
}

func BenchmarkWriteCheckpoint(b *testing.B) {
	s := largeTable(b)
	for b.Loop() {
		testutil.OK(b, s.writeCheckpoint(b.Context()))
	}
}

func BenchmarkCommit(b *testing.B) {
	s := largeTable(b)
	for b.Loop() {
		commit(b, s.Table, Change{}, NewPath("part-", ".parquet"))
	}
}
