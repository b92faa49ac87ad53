package featurestore_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/lake"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "lake")
	defer os.RemoveAll(dir)
	lk, err := lake.Open(ctx, dir)
	if err != nil {
		log.Fatal(err)
	}

	rows := frame.Frame{
		frame.NewStrings("recording_id", []string{"a1", "a2", "b1"}),
		frame.NewStrings("subject_id", []string{"a", "a", "b"}),
		frame.NewStrings("event_time", []string{"2024-01-01", "2024-06-01", "2024-01-01"}),
		frame.NewVectors("embedding", 2, []float32{1, 0, 1, 1, 3, 4}),
	}
	if _, err := featurestore.Write(ctx, lk, "emb", rows, featurestore.WriteOptions{Key: "recording_id"}); err != nil {
		log.Fatal(err)
	}
	view, err := featurestore.Open(ctx, lk, "emb")
	if err != nil {
		log.Fatal(err)
	}

	nearest, err := view.SearchLike(ctx, "a1", featurestore.SearchOptions{K: 1, OtherSubjects: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("most like a1:", nearest.Column("recording_id").Strings, nearest.Column("score").Floats)

	visits := frame.Frame{frame.NewStrings("subject_id", []string{"a"}), frame.NewStrings("time", []string{"2024-03-01"})}
	joined, err := featurestore.Join(ctx, visits, []*featurestore.View{view}, featurestore.JoinOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("before the visit:", joined.Column("recording_id").Strings, joined.Column("embedding").Vector(0))
	// Output:
	// most like a1: [b1] [0.6]
	// before the visit: [a1] [1 0]
}
