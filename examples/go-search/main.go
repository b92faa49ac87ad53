// Command go-search ingests a folder of recordings, computes their spectra, and prints the windows
// of other people that are most like the first one.
//
//	go run ./examples/go-search LAKE FOLDER
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/spectra"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: go-search LAKE FOLDER")
	}
	if err := run(context.Background(), os.Stdout, os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, location, folder string) error {
	lk, err := lake.Open(ctx, location)
	if err != nil {
		return err
	}
	settings := []string{"montage=10-20", "rate=128"}
	if _, err := ingest.Run(ctx, lk, folder, "eeg", ingest.Options{Set: settings}); err != nil {
		return err
	}
	if _, err := spectra.Compute(ctx, lk, "eeg", "spectra", spectra.Options{}); err != nil {
		return err
	}
	key, err := firstWindow(ctx, lk)
	if err != nil {
		return err
	}
	return printNeighbours(ctx, out, lk, key)
}

func firstWindow(ctx context.Context, lk *lake.Lake) (key string, err error) {
	dataset, err := shards.Open(ctx, lk, "eeg")
	if err != nil {
		return "", err
	}
	for window, err := range dataset.Scan(ctx, "qc_ok") {
		if err != nil {
			return "", err
		}
		return window.WindowID, nil
	}
	return "", fmt.Errorf("%s has no clean window", dataset)
}

func printNeighbours(ctx context.Context, out io.Writer, lk *lake.Lake, key string) error {
	view, err := featurestore.Open(ctx, lk, "spectra")
	if err != nil {
		return err
	}
	rows, err := view.SearchLike(ctx, key, featurestore.SearchOptions{K: 5, OtherSubjects: true})
	if err != nil {
		return err
	}
	scores := rows.Column(featurestore.ScoreColumn).Floats
	for i, neighbour := range rows.Column(view.Key()).Strings {
		fmt.Fprintf(out, "%.3f %s\n", scores[i], neighbour)
	}
	return nil
}
