package featurestore

import (
	"fmt"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func TestMain(m *testing.M) {
	fileBytes = 128 << 10 // small views then have many files and row groups
	rowGroupBytes = 8 << 10
	cache, _ := os.MkdirTemp("", "eeglake-cache")
	os.Setenv("EEGLAKE_CACHE", cache)
	goleak.VerifyTestMain(m, goleak.Cleanup(func(code int) {
		os.RemoveAll(cache)
		os.Exit(code)
	}), goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"),
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"))
}

func requireEqual[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got)\n%s", diff)
	}
}

func keyOf(i int) string { return fmt.Sprintf("c/r%03d@%d", i/50, i%50*5000) }

// someRows returns windows first to first+n, 50 to a recording and 100 to a subject, whose
// embeddings lie in 20 clusters.
func someRows(seed uint64, first, n, dim int) frame.Frame {
	random := rand.New(rand.NewPCG(seed, uint64(first)))
	rows := frame.Frame{
		frame.NewStrings(WindowID, nil), frame.NewStrings(RecordingID, nil), frame.NewStrings(SubjectID, nil),
		frame.NewFloats(StartS, nil), frame.NewInts("n", nil), frame.NewVectors(Embedding, dim, nil),
	}
	for i := first; i < first+n; i++ {
		for j, text := range []string{keyOf(i), fmt.Sprintf("c/r%03d", i/50), fmt.Sprintf("c/s%03d", i/100)} {
			rows[j].Strings = append(rows[j].Strings, text)
		}
		rows[3].Floats = append(rows[3].Floats, float64(i%50*5))
		rows[4].Ints = append(rows[4].Ints, int64(i))
		cluster := rand.New(rand.NewPCG(0, random.Uint64N(20)))
		for range dim {
			rows[5].Vectors = append(rows[5].Vectors, float32(2*cluster.NormFloat64()+random.NormFloat64()))
		}
	}
	return rows
}

// store upserts rows into a view, and opens it.
func store(t testing.TB, lk *lake.Lake, name string, rows frame.Frame) *View {
	t.Helper()
	testutil.Must(Write(t.Context(), lk, name, rows, WriteOptions{Key: rows[0].Name}))
	return testutil.Must(Open(t.Context(), lk, name))
}

// values returns a frame row by row.
func values(f frame.Frame) [][]any {
	rows := make([][]any, f.Len())
	for i := range rows {
		for _, c := range f {
			rows[i] = append(rows[i], c.Value(i))
		}
	}
	return rows
}
