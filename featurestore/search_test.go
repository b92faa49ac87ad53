package featurestore

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket/buckettest"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

func wide(values []float32) []float64 {
	out := make([]float64, len(values))
	for i, x := range values {
		out[i] = float64(x)
	}
	return out
}

// bruteForce ranks rows with gonum, in float64.
func bruteForce(rows frame.Frame, query []float32, metric Metric, k int) (keys []string, scores []float64) {
	q := wide(query)
	all := make([]float64, rows.Len())
	order := make([]int, rows.Len())
	for i := range all {
		x := wide(rows.Column(Embedding).Vector(i))
		order[i] = i
		all[i] = floats.Dot(q, x)
		if metric == L2 {
			all[i] = -floats.Distance(q, x, 2)
		} else if metric == Cosine && all[i] != 0 {
			all[i] /= floats.Norm(q, 2) * floats.Norm(x, 2)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(all[b], all[a]) })
	for _, i := range order[:min(k, len(order))] {
		if metric == L2 {
			all[i] = -all[i]
		}
		keys = append(keys, rows[0].Strings[i])
		scores = append(scores, all[i])
	}
	return keys, scores
}

func vectorsOf(rows frame.Frame) [][]float32 {
	c := rows.Column(Embedding)
	return slices.Collect(slices.Chunk(c.Vectors, c.Dim))
}

func TestExactSearchEqualsBruteForce(t *testing.T) {
	distortions := map[string]func(i int, x float32) float32{
		"plain":               func(_ int, x float32) float32 { return x },
		"far from the origin": func(_ int, x float32) float32 { return 1000 + x/100 },
		"huge, tiny and zero": func(i int, x float32) float32 { return x * []float32{1, 1e25, 1e-25, 0, 1}[i%5] },
	}
	for name, distort := range distortions {
		const dim = 19
		rows := someRows(1, 0, 900, dim)
		queries := someRows(2, 0, 37, dim)
		for i, x := range rows[5].Vectors {
			rows[5].Vectors[i] = distort(i/dim, x)
		}
		for i, x := range queries[5].Vectors {
			queries[5].Vectors[i] = distort(0, x)
		}
		v := store(t, datasettest.Lake(t), "v", rows)
		for _, metric := range []Metric{Cosine, Dot, L2} {
			for _, where := range []string{"", "n % 3 == 0", "n % 200 == 7"} {
				t.Run(fmt.Sprint(name, "/", metric, "/", where), func(t *testing.T) {
					matching := testutil.Must(v.Read(t.Context(), Query{Where: where}))
					for _, batch := range [][][]float32{vectorsOf(queries), vectorsOf(queries)[:2]} {
						got := testutil.Must(v.Search(t.Context(), batch, SearchOptions{K: 7, Metric: metric, Where: where}))
						k := min(7, matching.Len())
						requireEqual(t, got.Len(), k*len(batch))
						for i, query := range batch {
							_, want := bruteForce(matching, query, metric, k)
							if scores := got.Column(ScoreColumn).Floats[i*k:][:k]; !floats.EqualApprox(scores, want, 1e-13) {
								t.Fatalf("query %d: got the scores %v, want %v", i, scores, want)
							}
						}
					}
				})
			}
		}
	}
}

func TestSearchLike(t *testing.T) {
	rows := someRows(1, 0, 400, 8)
	v := store(t, datasettest.Lake(t), "v", rows)
	got := testutil.Must(v.SearchLike(t.Context(), keyOf(3), SearchOptions{K: 5}))
	want, _ := bruteForce(rows, rows[5].Vector(3), Cosine, 5)
	requireEqual(t, got.Names(), []string{WindowID, ScoreColumn, SubjectID, Label})
	requireEqual(t, got[0].Strings, want)

	got = testutil.Must(v.SearchLike(t.Context(), keyOf(3), SearchOptions{K: 1000, OtherSubjects: true}))
	want, _ = bruteForce(rows.Slice(100, 400), rows[5].Vector(3), Cosine, 1000)
	requireEqual(t, got[0].Strings, want)

	for key, want := range map[string]string{
		"nobody":       `v@0 has no window_id "nobody"; its keys look like "c/r0`,
		"c/r001":       `did you mean "c/r001@0"?`,
		"c/r001@14000": `did you mean "c/r001@15000"?`,
		"r001@14000":   `did you mean "c/r001@15000"?`,
	} {
		_, err := v.SearchLike(t.Context(), key, SearchOptions{})
		testutil.ErrorContains(t, err, want)
		requireEqual(t, errors.Is(err, ErrNoKey), true)
	}
}

func TestSearchRefusals(t *testing.T) {
	v := store(t, datasettest.Lake(t), "v", someRows(1, 0, 10, 2))
	for want, c := range map[string]struct {
		query   []float32
		options SearchOptions
	}{
		"has 3 values, but the vectors of v have 2": {query: []float32{1, 2, 3}},
		"holds a NaN":           {query: []float32{1, float32(math.NaN())}},
		"is all zeros":          {query: []float32{0, 0}},
		`did you mean "cosine"`: {[]float32{1, 2}, SearchOptions{Metric: "cosin"}},
		`no vectors named "n"`:  {[]float32{1, 2}, SearchOptions{Column: "n"}},
		"cannot be negative":    {[]float32{1, 2}, SearchOptions{K: -1}},
		"has no subject":        {[]float32{1, 2}, SearchOptions{OtherSubjects: true}},
		"lable":                 {[]float32{1, 2}, SearchOptions{Where: "lable == 'a'"}},
	} {
		_, err := v.Search(t.Context(), [][]float32{c.query}, c.options)
		testutil.ErrorContains(t, err, want)
		requireEqual(t, errors.Is(err, ErrInvalid), true)
	}
}

// recallOf returns the share of the true neighbours that a search finds, which must give k rows.
func recallOf(t *testing.T, v *View, queries [][]float32, options SearchOptions) float64 {
	t.Helper()
	matching := testutil.Must(v.Read(t.Context(), Query{Where: options.Where}))
	got := testutil.Must(v.Search(t.Context(), queries, options))
	k := min(options.K, matching.Len())
	hits := 0
	requireEqual(t, got.Len(), k*len(queries))
	for i, query := range queries {
		want, _ := bruteForce(matching, query, options.Metric, k)
		for _, key := range got[1].Strings[i*k:][:k] {
			if !slices.Contains(matching[0].Strings, key) {
				t.Fatalf("%s is not among the rows that match", key)
			} else if slices.Contains(want, key) {
				hits++
			}
		}
	}
	return float64(hits) / float64(got.Len())
}

func TestIndexReachesTheRecallThatItReports(t *testing.T) {
	testutil.Slow(t)
	lk := datasettest.Lake(t)
	queries := vectorsOf(someRows(2, 0, 60, 24))
	store(t, lk, "v", someRows(1, 0, 4000, 24))
	for _, metric := range []Metric{Cosine, Dot, L2} {
		info := testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{Metric: metric}))
		v := testutil.Must(Open(t.Context(), lk, "v"))
		recall := recallOf(t, v, queries, SearchOptions{K: 10, Metric: metric})
		if info.Recall < 0.94 || math.Abs(recall-info.Recall) > 0.04 || info.Probes > info.Lists/4 {
			t.Errorf("%+v, and new queries have a recall of %v", info, recall)
		}
		if one := recallOf(t, v, queries, SearchOptions{K: 10, Metric: metric, Probes: 1}); one >= recall {
			t.Errorf("%s: one probe has a recall of %v, so the index was not used", metric, one)
		}
		requireEqual(t, recallOf(t, v, queries[:9], SearchOptions{K: 10, Metric: metric, Probes: 1, Exact: true}), 1)
		for where, k := range map[string]int{"n % 2 == 0": 10, "n >= 1000": 2500, "n % 500 == 1": 10, "": 300} {
			if recall := recallOf(t, v, queries[:9], SearchOptions{K: k, Metric: metric, Where: where}); recall < 0.9 {
				t.Errorf("%s, %q, k = %d: the recall is %v", metric, where, k, recall)
			}
		}
	}
}

func TestIndexFollowsChanges(t *testing.T) {
	for name, lk := range map[string]*lake.Lake{"folder": datasettest.Lake(t), "s3": lake.New(buckettest.S3(t))} {
		t.Run(name, func(t *testing.T) {
			old := someRows(1, 0, 3000, 16)
			added := someRows(2, 3000, 40, 16)
			changed := someRows(3, 10, 40, 16)
			store(t, lk, "v", old)
			testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{}))
			w := testutil.Must(NewWriter(t.Context(), lk, "v", WriteOptions{}))
			defer w.Close()
			w.Delete(old[0].Strings[2900:]...)
			requireEqual(t, errors.Join(w.Write(t.Context(), added), w.Write(t.Context(), changed)), nil)
			testutil.Must(w.Commit(t.Context()))

			v := testutil.Must(Open(t.Context(), lk, "v"))
			if n := testutil.Must(v.Unindexed(t.Context())); n < 80 || n >= v.Len() {
				t.Fatalf("%d of %d rows are not in the index", n, v.Len())
			}
			for _, rows := range []frame.Frame{added, changed, old.Slice(1000, 1040)} {
				requireEqual(t, testutil.Must(v.Search(t.Context(), vectorsOf(rows), SearchOptions{K: 1}))[1].Strings,
					rows[0].Strings)
			}
			for _, gone := range []frame.Frame{old.Slice(2900, 3000), old.Slice(10, 50)} {
				if best := slices.Max(testutil.Must(v.Search(t.Context(), vectorsOf(gone),
					SearchOptions{K: 3}))[2].Floats); best > 0.9999 {
					t.Fatal("a vector that was removed came back")
				}
			}
		})
	}
}

func flipByte(t *testing.T, v *View, path string, share float64) {
	t.Helper()
	file, _ := v.snapshot.Table.Bucket().LocalPath(path)
	data := testutil.Must(os.ReadFile(file))
	data[int(share*float64(len(data)))] ^= 0x10
	requireEqual(t, errors.Join(os.Remove(file), os.WriteFile(file, data, 0o644)), nil)
}

func TestDamageIsReportedByName(t *testing.T) {
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 300, 64)
	store(t, lk, "v", rows)
	testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{}))
	v := testutil.Must(Open(t.Context(), lk, "v"))
	flipByte(t, v, v.indexInfo.File.Path, 0.3)
	_, err := v.Search(t.Context(), vectorsOf(rows), SearchOptions{})
	testutil.ErrorContains(t, err, v.indexInfo.File.Path+" (`eeglake features index v` builds it again): it is damaged")
	requireEqual(t, errors.Is(Upkeep{v.snapshot}.CheckIndex(t.Context()), table.ErrDamaged), true)

	flipByte(t, v, v.files[0].Path, 0.02)
	_, err = testutil.Must(Open(t.Context(), lk, "v")).Search(t.Context(), vectorsOf(rows)[:1], SearchOptions{Exact: true})
	testutil.ErrorContains(t, err, v.files[0].Path)
}
