package table

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/bucket/buckettest"
)

var testSchema = Schema{{Name: "id", Type: Long}, {Name: "values", Type: ListOf(Float), Nullable: true}}

// commit makes a version that adds the files named, without writing them.
func commit(t testing.TB, tbl *Table, change Change, add ...string) *Snapshot {
	t.Helper()
	for _, path := range add {
		change.Add = append(change.Add, File{Path: path, Size: 10, Tags: map[string]string{"a": path}, stats: `{"numRecords":3}`})
	}
	change.Operation, change.Schema = "test", testSchema
	s, err := tbl.Update(t.Context(), func(*Snapshot) (*Change, error) { return &change, nil })
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func requireSameState(t *testing.T, got, want *Snapshot) {
	t.Helper()
	gotLog, _ := encodeCommit(got.state())
	wantLog, _ := encodeCommit(want.state())
	if diff := cmp.Diff(string(wantLog), string(gotLog)); diff != "" || got.Version != want.Version {
		t.Fatalf("got %s, want %s:\n%s", got, want, diff)
	}
}

func TestCheckpointStandsInForTheCommits(t *testing.T) {
	b := buckettest.Folder(t)
	tbl := New(b, "t")
	commit(t, tbl, Change{Properties: map[string]string{"k": "v"}}, "a b%é:.parquet", "gone")
	want := commit(t, tbl, Change{Remove: []string{"gone"}})
	for i := range checkpointInterval {
		want = commit(t, tbl, Change{}, fmt.Sprint(i))
	}
	for version := range int64(checkpointInterval) {
		if err := b.Delete(t.Context(), commitKey(version)); err != nil {
			t.Fatal(err)
		}
	}
	got, err := New(b, "t").Latest(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	requireSameState(t, got, want)
	if got.Rows() != 3*(checkpointInterval+1) {
		t.Errorf("got %d rows", got.Rows())
	}
}
