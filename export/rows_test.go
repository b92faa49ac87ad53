package export

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestRowsReplaceAFileOnlyWhenWhole(t *testing.T) {
	out := filepath.Join(t.TempDir(), "rows.csv")
	rows := frame.Frame{frame.NewStrings("id", []string{"a", "b"})}
	result, err := Rows(t.Context(), out, rows.Fields(), rows.Batches(1), RowOptions{})
	if err != nil || result.Rows != 2 || result.Bytes != 7 || result.Format != CSV {
		t.Fatal(result, err)
	}
	broken := errors.New("broken")
	_, err = Rows(t.Context(), out, rows.Fields(), func(yield func(frame.Frame, error) bool) {
		_ = yield(rows.Slice(1, 2), nil) && yield(nil, broken)
	}, RowOptions{})
	if got, _ := os.ReadFile(out); !errors.Is(err, broken) || string(got) != "id\na\nb\n" {
		t.Errorf("after %v the file has %q", err, got)
	}
}

func TestAViewsVectorsAndKeysComeInOneOrder(t *testing.T) {
	lk := datasettest.Lake(t)
	dir := t.TempDir()
	source := filepath.Join(dir, "source.csv")
	testutil.OK(t, os.WriteFile(source, []byte("id,n,embedding\nc,3,[3 0]\na,1,[1 0]\nb,2,[2 0]\n"), 0o644))
	_, err := featurestore.Import(t.Context(), lk, source, "v", featurestore.ImportOptions{Key: "id"})
	testutil.OK(t, err)
	for _, name := range []string{"v.npy", "v.parquet"} {
		_, err := View(t.Context(), lk, "v", filepath.Join(dir, name), Options{Where: "n != 2"})
		testutil.OK(t, err)
	}
	keys, err := frameio.ReadKeys(t.Context(), filepath.Join(dir, "v.parquet"), "id", nil)
	testutil.OK(t, err)
	array, err := frameio.OpenArray(t.Context(), filepath.Join(dir, "v.npy"))
	testutil.OK(t, err)
	defer array.Close()
	vectors, err := array.Read("", 0, array.Rows)
	if err != nil || len(keys) != 2 || array.Rows != 2 {
		t.Fatal(keys, array.Rows, err)
	}
	for i, key := range keys {
		if got := vectors.Vectors[2*i]; got != map[string]float32{"a": 1, "c": 3}[key] {
			t.Errorf("%s has the vector of row %v", key, got)
		}
	}
}

func TestOptionsThatDoNotGoTogetherAreInvalid(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Subjects: 1, Windows: 1})
	for name, o := range map[string]Options{
		"a.csv":  {Columns: []string{"signal"}},
		"b.npy":  {Columns: []string{"label"}},
		"c.npy":  {Format: CSV},
		"d.json": {},
		"e":      {Format: "hdf5"},
		"f":      {Columns: []string{"lable"}},
	} {
		dir := t.TempDir()
		_, err := Dataset(t.Context(), lk, "d", filepath.Join(dir, name), o)
		if left, _ := os.ReadDir(dir); fault.KindOf(err) != fault.Invalid || len(left) > 0 {
			t.Errorf("%s: got %v, leaving %v", name, err, left)
		}
	}
}
