package ingest_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/lake"
)

func ExampleRun() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "eeglake-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := synth.Demo(dir+"/study", synth.DemoOptions{Subjects: 2, Seconds: 20}); err != nil { // stands in for your files
		log.Fatal(err)
	}

	lk, err := lake.Open(ctx, dir+"/lake")
	if err != nil {
		log.Fatal(err)
	}
	result, err := ingest.Run(ctx, lk, dir+"/study", "rest", ingest.Options{
		Set:    []string{"montage=10-20", "window.seconds=4"},
		Corpus: corpus.Options{SubjectPattern: "{subject}/*.edf"},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.FilesOK, "files:", result.Labels)
	// Output: 4 files: map[eyes_closed:10 eyes_open:10]
}
