package lake_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

func Example() {
	dir, err := os.MkdirTemp("", "lake")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	ctx := context.Background()
	lk, err := lake.Open(ctx, dir) // or "s3://bucket/prefix"
	if err != nil {
		log.Fatal(err)
	}
	_, err = lk.Find(ctx, "mmi@3", lake.Dataset)
	if missing, ok := errors.AsType[*lake.NotFoundError](err); ok {
		fmt.Println("ingest", missing.Name, "first")
	}
	// Output: ingest mmi first
}

func TestParseRef(t *testing.T) {
	for text, want := range map[string]lake.Ref{
		"mmi":            {Name: "mmi", Version: lake.Latest},
		"étude-2.1_b@0":  {Name: "étude-2.1_b"},
		"features/emb@7": {Kind: lake.View, Name: "emb", Version: 7},
	} {
		if got, err := lake.ParseRef(text); err != nil || got != want {
			t.Errorf("ParseRef(%q) = %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", ".", "..", "../x", "a/b", `a\b`, "_a", "-a", "a b", "a%20", "a\x00", "a\xff", "@1", "a@", "a@-1", "a@1@2", "a@x",
		"datasets/", "datasets/../x", strings.Repeat("a", 129),
	} {
		if got, err := lake.ParseRef(text); err == nil {
			t.Errorf("ParseRef(%q) = %+v", text, got)
		}
	}
}

func TestNamesAreExplained(t *testing.T) {
	lk := datasettest.Lake(t)
	one := datasettest.Options{Subjects: 1}
	pin := lake.PinOf(lake.Dataset, datasettest.Create(t, lk, "sleep", one))
	datasettest.Create(t, lk, "both", one)
	for _, run := range []string{"first", "both"} {
		if err := lk.PinForRun(t.Context(), run, pin); err != nil {
			t.Fatal(err)
		}
	}
	snapshot := func(kind lake.Kind, name string) error {
		_, err := lk.Snapshot(t.Context(), kind, name)
		return err
	}
	find := func(name string) error {
		_, err := lk.Find(t.Context(), name)
		return err
	}
	_, tableAsLake := lake.Open(t.Context(), lk.Location()+"/datasets/sleep/")
	for want, err := range map[string]error{
		"give its lake, " + lk.Location():  tableAsLake,
		"the name comes first":             find("eegmmidb/S001R01@5000"),
		"give only the name":               find("lake/datasets/sleep"),
		`did you mean "sleep"?`:            snapshot(lake.Dataset, "slep"),
		"`eeglake ls` lists":               snapshot(lake.Dataset, "tueg"),
		"it holds none":                    snapshot(lake.View, "emb"),
		"first is a run, not a dataset":    snapshot(lake.Dataset, "first"),
		"sleep is a dataset, not a view":   snapshot(lake.View, "sleep"),
		"sleep has no version 9":           snapshot(lake.Dataset, "sleep@9"),
		"write datasets/both or runs/both": find("both"),
		"only datasets and views have":     find("first@1"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := errors.Join(find("runs/both"), snapshot(lake.Dataset, "both@0")); err != nil {
		t.Error(err)
	}
}

func TestPinDoesNotFollowAName(t *testing.T) {
	lk := datasettest.Lake(t)
	s := datasettest.Create(t, lk, "d", datasettest.Options{Subjects: 1})
	if err := s.Table.Bucket().Clear(t.Context()); err != nil {
		t.Fatal(err)
	}
	datasettest.Create(t, lk, "d", datasettest.Options{Subjects: 1})
	if _, err := lk.Pinned(t.Context(), lake.PinOf(lake.Dataset, s)); err == nil || !strings.Contains(err.Error(), "d@1 is gone") {
		t.Errorf("got %v", err)
	}
}
