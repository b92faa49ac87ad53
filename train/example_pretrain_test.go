package train_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func Example() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			log.Panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "lake")
	check(err)
	defer os.RemoveAll(dir)
	lk, err := lake.Open(ctx, dir)
	check(err)
	_, err = datasettest.Write(ctx, lk, "clinic", datasettest.Options{Subjects: 5, Windows: 8}) // in a program: ingest.Run
	check(err)

	run, err := train.Pretrain(ctx, lk, []string{"clinic"}, "first", train.PretrainOptions{
		Model: "mest-tiny", Steps: 10, Backend: "go", Set: []string{"encoder.patch=16"},
	})
	check(err)
	fmt.Println("the validation loss fell:", run.LastLoss < run.FirstLoss)

	view, err := train.Embed(ctx, lk, "first", "clinic", "embeddings", train.EmbedOptions{
		EncoderOptions: train.EncoderOptions{Backend: "go"},
	})
	check(err)
	fmt.Println(view.Rows, "vectors of", view.Dim, "values")
	// Output:
	// the validation loss fell: true
	// 40 vectors of 48 values
}
