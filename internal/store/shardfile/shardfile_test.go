package shardfile_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// asJSON returns a window as the oracle prints it.
func asJSON(row *shardfile.Row, signal []float32) (window map[string]any) {
	columns := map[string]any{shardfile.SignalColumn: signal}
	for _, c := range shardfile.Columns {
		columns[c.Name] = c.Value(row)
	}
	if err := json.Unmarshal(testutil.Must(json.Marshal(columns)), &window); err != nil {
		panic(err)
	}
	return window
}

func readAll(t *testing.T, c *catalog.Catalog) (windows []map[string]any) {
	reader := c.NewReader(t.Context())
	for _, g := range datasettest.RowGroups(t, c) {
		for _, part := range [][2]int{{0, 1}, {1, int(g.Rows)}} {
			rows, signals, err := reader.Read(g, part[0], part[1])
			if err != nil {
				t.Fatal(err)
			}
			for i := range rows {
				signal := make([]float32, c.Layout.Values())
				c.Layout.DType.Decode(signal, signals.Window(i))
				windows = append(windows, asJSON(&rows[i], signal))
			}
		}
	}
	return windows
}

func TestOtherReadersSeeWhatWasWritten(t *testing.T) {
	l := datasettest.Lake(t)
	r := rand.New(rand.NewPCG(1, 1))
	var paths []string
	var written, read [][]map[string]any
	for name, o := range map[string]datasettest.Options{
		"plain": {},
		"half":  {Layout: shardfile.Layout{DType: shardfile.Float16, Channels: []string{"Cz"}}},
		"zstd":  {Compress: true, Layout: shardfile.Layout{Channels: strings.Fields("a b c d e f g h i"), Samples: 7, Rate: 7}},
	} {
		var windows []map[string]any
		o.Subjects = 4
		o.Windows = 10
		o.GroupRows = 6
		o.Labels = []string{"", "ä", "b", "b", ""}
		o.Edit = func(row *shardfile.Row, signal []float32) bool {
			for i := range signal {
				signal[i] = float32(r.IntN(2048)-1024) / 64 // exact in float16
			}
			for i := range row.Scale {
				row.Scale[i] = r.Float32()
				row.ChannelMask[i] = r.IntN(2) == 0
				row.Quality.Flat[i] = r.IntN(2) == 0
			}
			row.Quality.Clipped = r.Int32()
			row.Quality.Outlier = r.IntN(2) == 0
			if r.IntN(3) == 0 {
				row.StartTime = time.Time{}
			}
			windows = append(windows, asJSON(row, signal))
			return true
		}
		s := datasettest.Create(t, l, name, o)
		paths = append(paths, s.Table.Bucket().URL(""))
		written = append(written, windows)
		read = append(read, readAll(t, testutil.Must(catalog.Open(t.Context(), s))))
	}
	unset := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "signal_xxh3" })
	if diff := cmp.Diff(written, read, unset); diff != "" {
		t.Fatal(diff)
	}
	var theirs [][]map[string]any
	testutil.Oracle(t, &theirs, "testdata/read_dataset.py", paths...)
	if diff := cmp.Diff(read, theirs, cmp.Comparer(func(a, b float64) bool { return float32(a) == float32(b) })); diff != "" {
		t.Fatal(diff)
	}
}

func TestVerifyNoticesEveryChangedByte(t *testing.T) {
	o := datasettest.Options{Subjects: 1, Windows: 3, GroupRows: 2, Layout: shardfile.Layout{Samples: 4}}
	c := testutil.Must(catalog.Open(t.Context(), datasettest.Create(t, datasettest.Lake(t), "d", o)))
	shard := testutil.Must(c.Shards(t.Context()))[0].Unpack()
	reader := c.NewReader(t.Context())
	file := testutil.Must(reader.Table.Get(t.Context(), shard.Path))
	reader.Fetch = func(_ string, dst []byte, offset int64) error {
		copy(dst, file[offset:])
		return nil
	}
	if err := reader.Verify(shard); err != nil {
		t.Fatal(err)
	}
	for i := range file {
		file[i] ^= 4
		damage, ok := errors.AsType[*shardfile.DamageError](reader.Verify(shard))
		if !ok || !strings.HasSuffix(damage.Shard, shard.Path) {
			t.Fatalf("a change at byte %d of %d went unnoticed", i, len(file))
		}
		file[i] ^= 4
	}
}

func TestFloat16RoundsToEvenAndSaturates(t *testing.T) {
	in := []float32{1 + 0x1p-11, 1 + 0x3p-11, 0x1p-25, 0x3p-25, -0x1p-24, 0x1.ffep-15, 0.1, 65519, 65520, float32(math.Inf(-1))}
	want := []float32{1, 1 + 0x1p-9, 0, 0x1p-23, -0x1p-24, 0x1p-14, 0.0999755859375, 65504, 65504, -65504}
	c := testutil.Must(catalog.Open(t.Context(), datasettest.Create(t, datasettest.Lake(t), "d", datasettest.Options{
		Subjects: 1, Windows: 1, Layout: shardfile.Layout{DType: shardfile.Float16, Channels: []string{"Cz"}, Samples: len(in)},
		Edit: func(_ *shardfile.Row, signal []float32) bool { return copy(signal, in) > 0 },
	})))
	rows, signals, err := c.NewReader(t.Context()).Read(datasettest.RowGroups(t, c)[0], 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float32, len(in))
	shardfile.Float16.Decode(got, signals.Window(0))
	if !slices.Equal(got, want) || rows[0].Quality.Clipped != 2 {
		t.Errorf("got %v with %d clipped, want %v with 2", got, rows[0].Quality.Clipped, want)
	}
}

func TestWriterRefusesRowsThatReadersCouldNotRead(t *testing.T) {
	for want, edit := range map[string]func(*shardfile.Row){
		"not valid UTF-8":         func(r *shardfile.Row) { r.Label = "\xe9" },
		"does not start after":    func(r *shardfile.Row) { r.StartSeconds = 0 },
		"1 values for 4 channels": func(r *shardfile.Row) { r.Quality.Flat = []bool{true} },
	} {
		_, err := datasettest.Write(t.Context(), datasettest.Lake(t), "d", datasettest.Options{
			Edit: func(row *shardfile.Row, _ []float32) bool { edit(row); return true },
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
