package table

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m,
		goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"), // idle connections to the S3 server
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"))
}

var testSchema = Schema{{Name: "id", Type: Long}, {Name: "values", Type: ListOf(Float), Nullable: true}}

// commit makes a version that adds the files named, without writing them.
func commit(t testing.TB, tbl *Table, change Change, add ...string) *Snapshot {
	t.Helper()
	for _, path := range add {
		change.Add = append(change.Add, File{Path: path, Size: 10, Tags: map[string]string{"a": path}, stats: `{"numRecords":3}`})
	}
	change.Operation = "test"
	change.Schema = testSchema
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

// reopen reads the newest version through a handle that remembers nothing.
func reopen(t testing.TB, b bucket.Bucket) *Snapshot {
	t.Helper()
	s, err := New(b, "t").Latest(t.Context())
	testutil.OK(t, err)
	return s
}

func paths(s *Snapshot) string {
	var paths []string
	for _, f := range s.Files {
		paths = append(paths, f.Path)
	}
	return strings.Join(paths, " ")
}
