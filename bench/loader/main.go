// Command loader writes a dataset of 22 × 1280 float32 windows for the loader's benchmark.
//
//	loader LAKE NAME SUBJECTS
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: loader LAKE NAME SUBJECTS")
	}
	subjects, err := strconv.Atoi(os.Args[3])
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	lk, err := lake.Open(ctx, os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	layout := shards.Layout{Rate: 256, Samples: 1280}
	for i := range 22 {
		layout.Channels = append(layout.Channels, fmt.Sprint("E", i))
	}
	// As ingest leaves TUEG: a shard for each recording of 16 minutes.
	options := datasettest.Options{Layout: layout, Subjects: subjects, Windows: 192, Labels: []string{"normal"}}
	if _, err := datasettest.Write(ctx, lk, os.Args[2], options); err != nil {
		log.Fatal(err)
	}
}
