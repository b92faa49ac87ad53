package projection

import (
	"math"

	"github.com/eeglake/eeglake/internal/fault"
)

// maxFeatures keeps the covariance's eigenvectors within minutes.
const maxFeatures = 4096

func checkVectors(vectors [][]float32) error {
	if len(vectors) < 2 {
		return fault.Errorf(fault.BadInput, "a projection needs at least 2 rows, and there are %d", len(vectors))
	}
	if width := len(vectors[0]); width == 0 || width > maxFeatures {
		return fault.Errorf(fault.BadInput, "a projection takes 1 to %d features, and there are %d; choose some with %s",
			maxFeatures, width, fault.Option("columns"))
	}
	for i, vector := range vectors {
		if len(vector) != len(vectors[0]) {
			return fault.Errorf(fault.BadInput, "row %d has %d features, and the first %d", i+1, len(vector), len(vectors[0]))
		}
		for _, x := range vector {
			if !(math.Abs(float64(x)) <= math.MaxFloat32) {
				return fault.Errorf(fault.BadInput, "row %d has a feature that is missing or not finite; leave it out with %s",
					i+1, fault.Option("where"))
			}
		}
	}
	return nil
}
