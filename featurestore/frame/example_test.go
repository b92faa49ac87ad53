package frame_test

import (
	"fmt"

	"github.com/eeglake/eeglake/featurestore/frame"
)

func Example() {
	rows := frame.Frame{
		frame.NewStrings("window_id", []string{"a@0", "a@5000"}),
		frame.NewVectors("embedding", 2, []float32{1, 2, 3, 4}),
	}
	rows.Append(rows.Take([]int{1, -1}))
	for row := range rows.Len() {
		fmt.Println(rows[0].Value(row), rows.Column("embedding").Value(row))
	}
	// Output:
	// a@0 [1 2]
	// a@5000 [3 4]
	// a@5000 [3 4]
	// <nil> <nil>
}
