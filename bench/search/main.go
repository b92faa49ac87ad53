// Command search is eeglake's side of `make bench-search`. It makes the vectors, and times
// searches through the public API in one process, as FAISS's are timed.
//
//	search generate FOLDER ROWS [ARRAY.npy]
//	search measure FOLDER
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/text/npy"
	"github.com/eeglake/eeglake/lake"
)

const (
	view           = "vectors"
	dim            = 160
	clusters       = 256
	queries        = 1000 // in process: the first of the command's
	commandQueries = 4000
)

var ctx = context.Background()

func main() {
	lk := must(lake.Open(ctx, filepath.Join(os.Args[2], "lake")))
	if os.Args[1] == "measure" {
		check(json.NewEncoder(os.Stdout).Encode(measure(must(featurestore.Open(ctx, lk, view)))))
		return
	}
	rows := must(strconv.Atoi(os.Args[3]))
	array := io.Discard
	if len(os.Args) > 4 {
		array = must(os.Create(os.Args[4]))
	}
	generate(lk, array, rows)
	check(os.WriteFile(filepath.Join(os.Args[2], "queries.npy"),
		append(npy.Header(4, commandQueries, dim), raw.Bytes(draw(0, commandQueries))...), 0o644))
}

// draw returns n vectors of length 1, from Gaussian clusters that are as wide as they are far apart.
func draw(seed uint64, n int) []float32 {
	random := rand.New(rand.NewPCG(0, 0))
	centres := make([]float64, clusters*dim)
	for i := range centres {
		centres[i] = random.NormFloat64()
	}
	random = rand.New(rand.NewPCG(1, seed))
	vectors := make([]float32, n*dim)
	for vector := range slices.Chunk(vectors, dim) {
		centre := centres[random.IntN(clusters)*dim:]
		squares := 0.0
		for d := range vector {
			x := centre[d] + random.NormFloat64()
			vector[d] = float32(x)
			squares = squares + x*x
		}
		scale := float32(1 / math.Sqrt(squares))
		for d := range vector {
			vector[d] *= scale
		}
	}
	return vectors
}

func generate(lk *lake.Lake, array io.Writer, rows int) {
	const step = 50_000
	w := must(featurestore.NewWriter(ctx, lk, view, featurestore.WriteOptions{}))
	defer w.Close()
	must(array.Write(npy.Header(4, rows, dim)))
	for first := 0; first < rows; first += step {
		keys := make([]string, min(step, rows-first))
		for i := range keys {
			keys[i] = fmt.Sprintf("%09d", first+i)
		}
		vectors := draw(uint64(1+first), len(keys))
		must(array.Write(raw.Bytes(vectors)))
		check(w.Write(ctx, frame.Frame{frame.NewStrings(featurestore.WindowID, keys),
			frame.NewVectors(featurestore.Embedding, dim, vectors)}))
	}
	must(w.Commit(ctx))
}

// timing is the milliseconds that a query took, and the rows that were found.
type timing struct {
	Probes int     `json:"probes"`
	Single float64 `json:"single_ms"` // the median, one query at a time
	Batch  float64 `json:"batch_ms"`
	Found  []int   `json:"found"`
}

func measure(v *featurestore.View) map[string][]timing {
	all := slices.Collect(slices.Chunk(draw(0, queries), dim))
	results := map[string][]timing{"exact": {timeSearch(v, all, 15, featurestore.SearchOptions{Exact: true})}}
	for _, probes := range []int{1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32} {
		results["indexed"] = append(results["indexed"], timeSearch(v, all, queries, featurestore.SearchOptions{Probes: probes}))
	}
	return results
}

func timeSearch(v *featurestore.View, all [][]float32, singles int, options featurestore.SearchOptions) timing {
	search := func(batch [][]float32) (frame.Frame, float64) {
		start := time.Now()
		rows := must(v.Search(ctx, batch, options))
		return rows, time.Since(start).Seconds() * 1000 / float64(len(batch))
	}
	search(all[:singles]) // maps and checks the files, where FAISS has its vectors in memory already
	rows, batch := search(all)
	times := make([]float64, singles)
	for i := range times {
		_, times[i] = search(all[i : i+1])
	}
	slices.Sort(times)
	t := timing{Probes: options.Probes, Single: times[singles/2], Batch: batch}
	for _, key := range rows.Column(featurestore.WindowID).Strings {
		t.Found = append(t.Found, must(strconv.Atoi(key)))
	}
	return t
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
