package shards_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func Example() {
	ctx := context.Background()
	lk, remove := exampleLake(ctx) // in a program: lake.Open(ctx, "s3://bucket/lake")
	defer remove()

	dataset, err := shards.Open(ctx, lk, "clinic")
	if err != nil {
		log.Fatal(err)
	}
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{dataset}, shards.LoaderOptions{Batch: 32, Where: `split == "train"`})
	if err != nil {
		log.Fatal(err)
	}
	defer loader.Close()
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(batch.Len(), "windows,", len(batch.Signal), "samples")
	}
	// Output:
	// 32 windows, 8192 samples
	// 32 windows, 8192 samples
	// 8 windows, 2048 samples
}

func exampleLake(ctx context.Context) (lk *lake.Lake, remove func()) {
	dir := testutil.Must(os.MkdirTemp("", "lake"))
	lk = testutil.Must(lake.Open(ctx, dir))
	testutil.Must(datasettest.Write(ctx, lk, "clinic", datasettest.Options{}))
	return lk, func() { os.RemoveAll(dir) }
}
