package normalize_test

import (
	"fmt"
	"log"
	"math"

	"github.com/eeglake/eeglake/normalize"
)

func Example() {
	// A minute of 10 Hz alpha at 250 Hz, with an offset and mains hum.
	x := make([]float32, 60*250)
	for i := range x {
		turn := 2 * math.Pi * float64(i) / 250
		x[i] = float32(50 + 20*math.Sin(10*turn) + 10*math.Sin(60*turn))
	}
	chain, err := normalize.NewChain(normalize.ChainOptions{Rate: 250, Low: 1, High: 75, Notch: 60, NewRate: 256})
	if err != nil {
		log.Fatal(err)
	}
	clean := chain.Apply(x)

	scaler, _ := normalize.Rule{Method: normalize.Percentile, Percentiles: []float64{2, 98}}.Fit(nil, clean)
	fmt.Printf("%d samples, from %.0f to %.0f µV\n", len(clean), scaler.Offset, scaler.Offset+scaler.Scale)
	// Output: 15360 samples, from -20 to 20 µV
}
