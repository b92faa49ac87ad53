package export

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/shards"
)

// twoBatches makes an export of more than one batch, and so of more than one file, from few bytes.
var twoBatches = datasettest.Options{
	Subjects: 2, Windows: maxBatchRows/2 + 2000, Layout: shards.Layout{Samples: 2, Channels: []string{"Cz"}},
}

func TestArrowShardsOnS3(t *testing.T) {
	l := datasettest.Lake(t)
	out := buckettest.S3(t)
	snapshot := datasettest.Create(t, l, "d", twoBatches)
	o := Options{Format: Arrow, ShardBytes: 1}
	result, err := Dataset(t.Context(), l, "d", out.URL("shards"), o)
	if err != nil || len(result.Files) != 2 {
		t.Fatal(result, err)
	}
	var rows int64
	for _, key := range []string{"shards/part-00000.arrow", "shards/part-00001.arrow"} {
		data, _ := out.Get(t.Context(), key)
		file, err := ipc.NewFileReader(bytes.NewReader(data))
		if err != nil {
			t.Fatal(key, err)
		}
		record, err := file.Record(0)
		if err != nil {
			t.Fatal(key, err)
		}
		rows += record.NumRows()
	}
	if rows != snapshot.Rows() || rows != result.Rows {
		t.Errorf("the files have %d rows, the result says %d, and the dataset has %d", rows, result.Rows, snapshot.Rows())
	}
	if _, err := Dataset(t.Context(), l, "d", out.URL("shards"), o); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("a second export into the folder gave %v", err)
	}
}

func TestAFailedExportLeavesNoFile(t *testing.T) {
	l := datasettest.Lake(t)
	out := t.TempDir()
	snapshot := datasettest.Create(t, l, "d", twoBatches)
	for _, f := range snapshot.Files {
		if stats, _ := f.Stats(); stats.MinValues["subject_id"] == "synthetic/s0001" {
			if err := os.Truncate(snapshot.Table.Bucket().URL(f.Path), f.Size*9/10); err != nil {
				t.Fatal(err)
			}
		}
	}
	var done int64
	_, err := Dataset(t.Context(), l, "d", out, Options{Format: Parquet, ShardBytes: 1, Progress: func(n, _ int64) { done = n }})
	left, _ := filepath.Glob(filepath.Join(out, "*"))
	if _, ok := errors.AsType[*shards.DamageError](err); !ok || done == 0 || len(left) > 0 {
		t.Errorf("after %d rows: %v, leaving %v", done, err, left)
	}
}

func TestLabelsCannotBecomeFormulas(t *testing.T) {
	l := datasettest.Lake(t)
	out := filepath.Join(t.TempDir(), "rows.csv")
	datasettest.Create(t, l, "d", datasettest.Options{Corpus: "@c", Subjects: 1, Windows: 1, Labels: []string{`=HYPERLINK("x")`}})
	if _, err := Dataset(t.Context(), l, "d", out, Options{Format: CSV, Columns: []string{"label"}}); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(out); string(got) != "window_id,label\n'@c/s0000r0@0,\"'=HYPERLINK(\"\"x\"\")\"\n" {
		t.Errorf("got %s", got)
	}
}
