// Command go-loader streams an epoch of a dataset, and prints each channel's RMS in microvolts.
//
//	go run ./examples/go-loader LAKE DATASET
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: go-loader LAKE DATASET")
	}
	if err := run(context.Background(), os.Stdout, os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, location, name string) error {
	lk, err := lake.Open(ctx, location)
	if err != nil {
		return err
	}
	dataset, err := shards.Open(ctx, lk, name)
	if err != nil {
		return err
	}
	loader, err := shards.NewLoader(ctx, []*shards.Dataset{dataset}, shards.LoaderOptions{Where: `split == "train"`})
	if err != nil {
		return err
	}
	defer loader.Close()

	layout := loader.Layout()
	meters := make([]meter, len(layout.Channels))
	for {
		batch, err := loader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, window := range batch.Windows {
			for c, present := range window.ChannelMask {
				if present {
					samples := batch.Signal[(i*len(meters)+c)*layout.Samples:][:layout.Samples]
					meters[c].add(samples, window.Scale[c], window.Offset[c])
				}
			}
		}
	}
	for c, m := range meters {
		if m.count > 0 {
			fmt.Fprintf(out, "%-8s %5.0f µV\n", layout.Channels[c], math.Sqrt(m.squares/m.count))
		}
	}
	return nil
}

type meter struct{ squares, count float64 }

func (m *meter) add(samples []float32, scale, offset float32) {
	for _, x := range samples {
		microvolts := float64(x*scale + offset)
		m.squares += microvolts * microvolts
	}
	m.count += float64(len(samples))
}
