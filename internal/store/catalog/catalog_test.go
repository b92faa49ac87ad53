package catalog_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func create(t *testing.T, o datasettest.Options) *catalog.Catalog {
	return testutil.Must(catalog.Open(t.Context(), datasettest.Create(t, datasettest.Lake(t), "d", o)))
}

func commit(t *testing.T, c *catalog.Catalog, u catalog.Update) *catalog.Catalog {
	s := testutil.Must(c.Snapshot.Table.Update(t.Context(), func(s *table.Snapshot) (*table.Change, error) {
		return testutil.Must(catalog.Open(t.Context(), s)).Change(t.Context(), "test", u)
	}))
	return testutil.Must(catalog.Open(t.Context(), s))
}

// recordings verifies all shards, and returns the recordings that have windows.
func recordings(t *testing.T, c *catalog.Catalog) []string {
	t.Helper()
	for _, shard := range testutil.Must(c.Shards(t.Context())) {
		if err := c.NewReader(t.Context()).Verify(shard.Unpack()); err != nil {
			t.Fatal(err)
		}
	}
	var ids []string
	for _, g := range datasettest.RowGroups(t, c) {
		ids = append(ids, strings.TrimPrefix(g.RecordingID, "synthetic/"))
	}
	return slices.Compact(ids)
}

func TestRowsComeBackAsWritten(t *testing.T) {
	want := catalog.Update{
		Files: []catalog.File{{
			Identity: shardfile.Identity{RecordingID: "a/1", SubjectID: "a/ü", Age: new(0.0)},
			Outcome:  catalog.OK, Repairs: []catalog.Repair{{Kind: "k", Detail: "d"}}, BadChannels: []string{"C3"},
			Account: catalog.Account{SecondsDropped: map[string]float64{"cropped": 1.5},
				Labels: map[string]int64{"x": 2, "y": 3}},
		}, {Path: "b.edf", Outcome: catalog.Failed, Detail: "cut off"}},
		Events:   []catalog.Event{{RecordingID: "a/1", Start: 1, Label: "x"}, {RecordingID: "a/1", Start: 2, Channel: "C3"}},
		Profiles: []catalog.Profile{{RecordingID: "a/1", Histogram: []float32{1, 2}}},
	}
	c := commit(t, create(t, datasettest.Options{Subjects: 1}), want)
	got := catalog.Update{Files: testutil.Must(c.Files(t.Context()))[:2], Events: testutil.Must(c.Events(t.Context())),
		Profiles: testutil.Must(c.Profiles(t.Context()))}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}

	want.Files[0].Stamp = "touched"
	c = commit(t, c, catalog.Update{Amend: want.Files[:1]})
	if files := testutil.Must(c.Files(t.Context())); len(files) != 3 || files[0].Stamp != "touched" ||
		len(testutil.Must(c.Events(t.Context()))) != 2 {
		t.Errorf("amending a file gave %v, or lost its events", files)
	}
	c = commit(t, c, catalog.Update{Files: want.Files[:1]})
	if len(testutil.Must(c.Files(t.Context()))) != 3 ||
		len(testutil.Must(c.Events(t.Context())))+len(testutil.Must(c.Profiles(t.Context()))) != 0 {
		t.Error("replacing a file left its old row, events or profile")
	}
}

func TestIndexComesBackAsWritten(t *testing.T) {
	full := shardfile.RowGroup{
		Identity: shardfile.Identity{Corpus: "c", SubjectID: "s", SessionID: "e", Split: "val", Age: new(0.0), Sex: "F"},
		Shard:    "a.parquet", Offset: 1, MetaBytes: 2, SignalBytes: 3, Compressed: true,
		Checksum: -4, FooterChecksum: 5, Rows: 6,
		FirstStart: 7, LastStart: 8, Labels: []shardfile.LabelCount{{Label: "x", Rows: 1}, {Label: "y", Rows: 2}},
		OKRows: 9, OutlierRows: 10, MinAmplitude: 11, MaxAmplitude: 12,
	}
	want := make([]shardfile.RowGroup, 40_000) // more than one part holds
	for i := range want {
		want[i] = full
		if i%5 < 2 {
			want[i].Age = nil
			want[i].Sex = ""
			want[i].Labels = nil
		} else if i%7 == 0 {
			want[i].Age = new(float64(i))
			want[i].Labels = full.Labels[1:]
		}
		want[i].RecordingID = fmt.Sprintf("a/%05d", i/3)
		want[i].FirstStart = float64(i)
	}
	stored := slices.Clone(want)
	slices.Reverse(stored)
	c := commit(t, create(t, datasettest.Options{Subjects: 1}),
		catalog.Update{Shards: []shardfile.Shard{{Path: full.Shard, Groups: stored}}})
	for i, got := range datasettest.RowGroups(t, c)[:len(want)] {
		if !reflect.DeepEqual(*got, want[i]) {
			t.Fatal(cmp.Diff(want[i], *got))
		}
	}
}

func TestDroppingRewritesSharedShards(t *testing.T) {
	before := create(t, datasettest.Options{Subjects: 3, Recordings: 2, GroupRows: 5})
	c := commit(t, before, catalog.Update{Drop: []string{"synthetic/s0000r1"}, DropSubjects: []string{"synthetic/s0001"}})
	if got, want := recordings(t, c), []string{"s0000r0", "s0002r0", "s0002r1"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if c.Snapshot.Rows() != 36 || len(testutil.Must(c.Files(t.Context()))) != 3 || len(recordings(t, before)) != 6 {
		t.Error("wrong counts in the new or the old version")
	}
	for _, f := range c.Snapshot.Files {
		if data := testutil.Must(c.Snapshot.Table.Bucket().Get(t.Context(), f.Path)); bytes.Contains(data, []byte("s0000r1")) {
			t.Errorf("%s still holds the dropped recording", f.Path)
		}
	}
}

func TestMergeKeepsRowGroups(t *testing.T) {
	c := create(t, datasettest.Options{GroupRows: 5, Compress: true, Labels: []string{"a", ""}})
	before := datasettest.RowGroups(t, c)
	shards := testutil.Must(c.Shards(t.Context()))
	u := catalog.Update{Shards: []shardfile.Shard{testutil.Must(c.Merge(t.Context(), shards...))}}
	for _, shard := range shards {
		u.RemoveShards = append(u.RemoveShards, shard.Path)
	}
	c = commit(t, c, u)
	moved := cmpopts.IgnoreFields(shardfile.RowGroup{}, "Shard", "Offset", "FooterChecksum")
	if diff := cmp.Diff(before, datasettest.RowGroups(t, c), moved); diff != "" || len(c.Snapshot.Files) != 1 ||
		len(recordings(t, c)) != 10 {
		t.Errorf("%d shards; %s", len(c.Snapshot.Files), diff)
	}
	if _, err := c.Change(t.Context(), "test", u); err == nil {
		t.Error("a second compaction of the same shards would double their windows")
	}
}

func TestManyCommitsLeaveFewParts(t *testing.T) {
	c := create(t, datasettest.Options{Subjects: 1})
	for i := range 40 {
		c = commit(t, c, catalog.Update{Files: []catalog.File{{Path: strings.Repeat("x", i+1)}}})
	}
	if files, paths := len(testutil.Must(c.Files(t.Context()))), len(c.Paths()); files != 41 || paths > 20 {
		t.Errorf("%d files in %d parts", files, paths)
	}
}

func TestForeignChangesAreRefused(t *testing.T) {
	c := create(t, datasettest.Options{})
	s := testutil.Must(c.Snapshot.Table.Update(t.Context(), func(s *table.Snapshot) (*table.Change, error) {
		return &table.Change{Operation: "DELETE", Remove: []string{s.Files[0].Path}}, nil
	}))
	if _, err := testutil.Must(catalog.Open(t.Context(), s)).Index(t.Context()); err == nil ||
		!strings.Contains(err.Error(), "another tool") {
		t.Errorf("a shard removed behind the catalog's back gave %v", err)
	}

	path, _ := s.Table.Bucket().LocalPath(c.Paths()[1])
	if err := os.Truncate(path, 100); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Files(t.Context()); !errors.Is(err, table.ErrDamaged) || !strings.Contains(err.Error(), path) {
		t.Errorf("a cut-off part gave %v", err)
	}
}

func TestLookingUpAFewRowsOfManyPages(t *testing.T) {
	var u catalog.Update
	for i := range 3000 {
		id := fmt.Sprintf("c/%04d", i)
		u.Files = append(u.Files, catalog.File{Identity: shardfile.Identity{RecordingID: id, SubjectID: id[:5]}})
		u.Profiles = append(u.Profiles, catalog.Profile{RecordingID: id, Histogram: slices.Repeat([]float32{float32(i)}, 100+i%7)})
	}
	c := commit(t, create(t, datasettest.Options{Subjects: 1}), u)
	want := []catalog.Profile{u.Profiles[0], u.Profiles[1], u.Profiles[700], u.Profiles[1999], u.Profiles[2999]}
	got := testutil.Must(c.ProfilesOf(t.Context(), []string{"c/2999", "c/0700", "c/0000", "c/1999", "c/0001", "nobody"}))
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
	files := testutil.Must(c.FilesWith(t.Context(), "subject_id", "c/123"))
	if diff := cmp.Diff(u.Files[1230:1240], files, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}
