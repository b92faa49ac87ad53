package corpus_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/synth"
)

func ExampleSource_Scan() {
	dir, err := os.MkdirTemp("", "tuh_eeg")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := synth.TUEG(dir, 2, 1); err != nil { // two generated files, laid out like TUEG
		log.Fatal(err)
	}

	ctx := context.Background()
	source, err := corpus.Open(ctx, dir)
	if err != nil {
		log.Fatal(err)
	}
	listing, err := source.Scan(ctx, corpus.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, rec := range listing.Recordings {
		fmt.Println(rec.ID, rec.Subject)
	}
	// Output:
	// tueg/aaaaaaaa_s001_t000 tuh/aaaaaaaa
	// tueg/aaaaaaab_s001_t000 tuh/aaaaaaab
}
