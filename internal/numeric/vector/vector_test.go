package vector

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"
)

func randomFloats(random *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	return values
}

// guarded returns a slice between NaNs, which spoil any sum that reads past its ends.
func guarded(values []float32) []float32 {
	nans := slices.Repeat([]float32{float32(math.NaN())}, 32)
	return slices.Concat(nans, values, nans)[32:][:len(values)]
}

func eachKernelSet(t *testing.T, test func(t *testing.T, random *rand.Rand)) {
	defer func() { fastest = usable[0] }()
	for _, fastest = range usable {
		t.Run(fastest.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// requireDot compares with gonum's BLAS, which sums in float64.
func requireDot(t *testing.T, got float32, a, b []float32) {
	t.Helper()
	x := blas32.Vector{N: len(a), Inc: 1, Data: a}
	y := blas32.Vector{N: len(a), Inc: 1, Data: b}
	want := blas32.DDot(x, y)
	rounding := 1e-6 * float64(blas32.Nrm2(x)*blas32.Nrm2(y))
	if !(math.Abs(float64(got)-want) <= rounding) {
		t.Fatalf("%d dimensions: got %v, want %v", len(a), got, want)
	}
}

func TestRowKernels(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, random *rand.Rand) {
		for dim := 1; dim <= 170; dim++ {
			n := dim % 5
			rows := guarded(randomFloats(random, n*dim))
			query := guarded(randomFloats(random, dim))
			dots := guarded(make([]float32, n))
			norms := guarded(make([]float32, n))
			Prefetch(rows)
			Dots(dots, rows, query)
			SquaredNorms(norms, rows, dim)
			for i := range n {
				requireDot(t, dots[i], query, rows[i*dim:][:dim])
				requireDot(t, norms[i], rows[i*dim:][:dim], rows[i*dim:][:dim])
			}
			for _, dst := range [][]float32{dots, norms} {
				if after := dst[:n+1][n]; after == after {
					t.Fatalf("%d dimensions: a kernel wrote past its result", dim)
				}
			}
		}
	})
}

func TestCodeScores(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, random *rand.Rand) {
		var q CodeQuery
		for _, dim := range []int{5000, 1, 15, 16, 17, 160, 333, 21, 32} {
			n := 1 + dim%37
			width := CodeWidth(dim)
			query := randomFloats(random, dim)
			codes := make([]int8, n*width)
			dots := guarded(make([]float32, n))
			for i := range codes {
				codes[i] = int8(random.Int())
				if i < dim { // the first row gives the greatest sum there can be
					codes[i] = int8(math.Copysign(math.MaxInt8, float64(query[i])))
				}
			}
			q.Set(query)
			scale := guarded(randomFloats(random, n))
			bias := guarded(randomFloats(random, n))
			q.Scores(dots, codes, scale, bias)
			twin := make([]float32, n)
			codeScoresGo(twin, codes, scale, bias, q.words, q.scale)
			if !slices.Equal(dots, twin) {
				t.Fatalf("%d dimensions: got %v, and in plain Go %v", dim, dots, twin)
			}
			for i, got := range dots {
				var want float64
				for d, x := range query {
					want += float64(x) * float64(codes[i*width+d])
				}
				want = want*float64(scale[i]) + float64(bias[i])
				// Rounding the codes themselves errs by about 0.3 √dim.
				if !(math.Abs((float64(got)-want)/float64(scale[i])) < 0.1*math.Sqrt(float64(dim))) {
					t.Fatalf("%d dimensions, row %d: got %v, want %v", dim, i, got, want)
				}
			}
			if after := dots[:n+1][n]; after == after {
				t.Fatalf("%d dimensions: the kernel wrote past its result", dim)
			}
		}
	})
}

func TestPanelReportsExactlyTheScoresAboveTheFloors(t *testing.T) {
	eachKernelSet(t, func(t *testing.T, random *rand.Rand) {
		for dim := 1; dim <= 70; dim++ {
			n := 1 + random.IntN(30)
			count := 1 + dim%PanelWidth
			rows := guarded(randomFloats(random, n*dim))
			queries := randomFloats(random, count*dim)
			scale := guarded(randomFloats(random, n))
			bias := guarded(randomFloats(random, n))
			scale[0] = float32(math.NaN())
			var panel Panel
			panel.Load(queries, dim)
			copy(panel.Floors[:], randomFloats(random, count))
			got := map[[2]int]float32{}
			panel.Scan(rows, scale, bias, func(query, row int, score float32) { got[[2]int{query, row}] = score })
			for q := range count {
				for r := range n {
					want := dotGo(rows[r*dim:], queries[q*dim:][:dim])*scale[r] + bias[r]
					score, hit := got[[2]int{q, r}]
					if hit == (want < panel.Floors[q]) || hit && math.Abs(float64(score-want)) > 1e-4 {
						t.Fatalf("%d dimensions, query %d, row %d: hit %v with %v; the score is %v and the floor %v",
							dim, q, r, hit, score, want, panel.Floors[q])
					}
				}
			}
		}
	})
}

func TestTileEqualsItsTwin(t *testing.T) {
	const size = tileRows * PanelWidth
	eachKernelSet(t, func(t *testing.T, random *rand.Rand) {
		for _, dim := range []int{1, 2, 3, 7, 17, 161} {
			panel := guarded(randomFloats(random, dim*PanelWidth))
			rows := guarded(randomFloats(random, dim*tileRows))
			scale := guarded(randomFloats(random, tileRows))
			bias := guarded(randomFloats(random, tileRows))
			var floors [PanelWidth]float32
			for q := range floors {
				floors[q] = float32(math.Sqrt(float64(dim))) * 2 * random.Float32() // about half have a hit
			}
			var want [size]float32
			wantHits := tileGo(&want, panel, rows, scale, bias, &floors)
			got := guarded(make([]float32, size))
			if hits := fastest.tile((*[size]float32)(got), panel, rows, scale, bias, &floors); hits != wantHits {
				t.Fatalf("%d dimensions: the hits are %032b, want %032b", dim, hits, wantHits)
			}
			for i := range want {
				if !(math.Abs(float64(got[i]-want[i])) < 1e-4) {
					t.Fatalf("%d dimensions: score %d is %v, want %v", dim, i, got[i], want[i])
				}
			}
			if after := got[:size+1][size]; after == after {
				t.Fatalf("%d dimensions: the kernel wrote past its result", dim)
			}
		}
	})
}

func TestTopKEqualsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		all := make([]Match, random.IntN(60))
		for i := range all {
			all[i] = Match{i, float64(random.IntN(10))}
		}
		top := TopK{K: 1 + random.IntN(20)}
		for _, i := range random.Perm(len(all)) {
			top.Add(all[i])
		}
		slices.SortStableFunc(all, func(a, b Match) int { return cmp.Compare(b.Score, a.Score) })
		if got, want := top.Best(), all[:min(top.K, len(all))]; !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestSievePassesAllScoresOfInterestAndFewOthers(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	var sieve Sieve
	for n := 1; n < 3000; n += 1 + n/7 {
		scores := randomFloats(random, n)
		k := 1 + random.IntN(12)
		floor := []float32{float32(math.Inf(-1)), 0, 2}[random.IntN(3)]
		slack := 0.1 * float32(random.IntN(2))
		passed := sieve.Pass(scores, floor, k, slack)
		least := max(floor, slices.Sorted(slices.Values(scores))[max(0, n-k)]-slack)
		for i, score := range scores {
			if has := slices.Contains(passed, i); score >= least && !has || score < floor && has {
				t.Fatalf("%d scores, k = %d, floor %v: passed is %v for %v", n, k, floor, has, score)
			}
		}
		if n > 1000 && len(passed) > 3*k {
			t.Errorf("%d of %d scores passed for k = %d", len(passed), n, k)
		}
	}
}

func TestKMeansFindsTwoClusters(t *testing.T) {
	const dim, n = 5, 3000
	random := rand.New(rand.NewPCG(5, 6))
	points := randomFloats(random, n*dim)
	for i := 0; i < n; i += 2 {
		points[i*dim] += 30
	}
	centroids, err := KMeans(t.Context(), points, dim, 2, 10, random, func() {})
	if err != nil {
		t.Fatal(err)
	}
	nearest := make([]int32, n)
	centroids.Assign(nearest, points)
	for i, c := range nearest {
		if got, want := centroids.At(int(c))[0], float64(30*(1-i%2)); math.Abs(float64(got)-want) > 0.2 {
			t.Fatalf("point %d belongs to a centroid at %v, want %v", i, got, want)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	const dim, n = 160, 1024
	random := rand.New(rand.NewPCG(1, 2))
	rows := randomFloats(random, n*dim)
	queries := randomFloats(random, PanelWidth*dim)
	dst := make([]float32, n)
	codes := make([]int8, n*dim)
	defer func() { fastest = usable[0] }()
	for _, fastest = range usable {
		var panel Panel
		panel.Load(queries, dim)
		copy(panel.Floors[:], slices.Repeat([]float32{1e9}, PanelWidth))
		var coded CodeQuery
		coded.Set(queries[:dim])
		for name, kernel := range map[string]func(){
			"Dots":  func() { Dots(dst, rows, queries[:dim]) },
			"Codes": func() { coded.Scores(dst, codes, rows, rows) },
			"Panel": func() { panel.Scan(rows, dst, dst, nil) },
		} {
			b.Run(name+"/"+fastest.name, func(b *testing.B) {
				for b.Loop() {
					kernel()
				}
			})
		}
	}
}
