package shardfile_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// The released program decodes a row group by position, so it reads only the bytes that it would
// have written. The digests are of its shards.
func TestShardsHaveTheBytesOfTheRelease(t *testing.T) {
	for dtype, want := range map[shardfile.DType]string{shardfile.Float32: "e7cfab39dc818181",
		shardfile.Float16: "5bd230649c3d14c7"} {
		s := datasettest.Create(t, datasettest.Lake(t), "d", datasettest.Options{
			Layout: shardfile.Layout{DType: dtype}, Subjects: 1, Recordings: 2, GroupRows: 5, Labels: []string{"a", "", "b"},
		})
		file := testutil.Must(s.Table.Bucket().Get(t.Context(), s.Files[0].Path))
		if got := fmt.Sprintf("%.8x", sha256.Sum256(file)); got != want {
			t.Errorf("%s: the shard's digest is %s, want %s", dtype, got, want)
		}
	}
}
