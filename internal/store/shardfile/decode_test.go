package shardfile

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var smallLayout = Layout{Channels: []string{"C3", "C4", "Cz"}, Rate: 4, Samples: 4, DType: Float32}

// writeSmallGroup returns a reader of a shard with one row group of five windows, and that group.
func writeSmallGroup(t testing.TB, compress bool) (*Reader, RowGroup) {
	folder := testutil.Must(bucket.Open(t.Context(), t.TempDir()))
	w := testutil.Must(Create(t.Context(), folder, smallLayout))
	w.Compress = compress
	buffer := NewBuffer(smallLayout)
	buffer.Reset(Identity{RecordingID: "lab/a", Age: new(30.0)}, time.Unix(1e9, 0))
	for i, label := range []string{"a", "", "", "b", "b"} {
		buffer.Add(float64(i), label)
	}
	testutil.OK(t, w.Write(buffer))
	return NewReader(t.Context(), folder, new(FixedContent(smallLayout))), testutil.Must(w.Close()).Groups[0]
}

// FuzzDecode gives each input a checksum that fits, since otherwise none would reach the decoder.
func FuzzDecode(f *testing.F) {
	var reader *Reader
	for _, compress := range []bool{false, true} {
		var g RowGroup
		reader, g = writeSmallGroup(f, compress)
		stored := testutil.Must(reader.Stored(&g))
		f.Add(stored[:g.MetaBytes], stored[g.MetaBytes:], uint8(g.Rows), compress)
	}
	f.Fuzz(func(t *testing.T, meta, signal []byte, rows uint8, compressed bool) {
		g := RowGroup{MetaBytes: int32(len(meta)), Checksum: checksum(meta), Rows: int32(rows), Compressed: compressed}
		decoded, _, err := reader.Decode(&g, append(meta[:len(meta):len(meta)], signal...), 0, int(rows))
		if _, damaged := errors.AsType[*DamageError](err); !damaged && len(decoded) != int(rows) {
			t.Fatalf("got %d of %d rows, and the error %v", len(decoded), rows, err)
		}
	})
}

func TestEveryTruncationOfTheColumnsIsAnError(t *testing.T) {
	reader, g := writeSmallGroup(t, false)
	stored := testutil.Must(reader.Stored(&g))
	signalHeader := testutil.Must(new(columnEncoder).pageHeader(signalPage(5, int(g.SignalBytes), int(g.SignalBytes))))
	for length := range int(g.MetaBytes) - len(signalHeader) {
		if _, err := decodeRows(stored[:length], len(smallLayout.Channels), 0, 5); err == nil {
			t.Fatalf("%d of %d bytes were enough", length, g.MetaBytes)
		}
	}
}

func TestMoreChannelsThanAreStoredIsDamage(t *testing.T) {
	reader, g := writeSmallGroup(t, false)
	reader.Sets[0].Names = strings.Fields("C3 C4 Cz Pz")
	_, err := reader.Rows(&g, 0, 5)
	testutil.ErrorContains(t, err, g.Shard, "is damaged", "fewer values")
}
