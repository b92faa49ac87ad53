package vector

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/eeglake/eeglake/internal/parallel"
)

// Centroids is a set of points to which others are assigned by Euclidean distance. It is safe for
// concurrent use.
type Centroids struct {
	Values []float32
	Dim    int
	ones   []float32
	bias   []float32 // the nearest centroid c has the greatest dot(x, c) - |c|²/2
}

// NewCentroids prepares values, dim for each centroid.
func NewCentroids(values []float32, dim int) *Centroids {
	n := len(values) / dim
	c := &Centroids{Values: values, Dim: dim, ones: slices.Repeat([]float32{1}, n), bias: make([]float32, n)}
	SquaredNorms(c.bias, values, dim)
	for i := range c.bias {
		c.bias[i] /= -2
	}
	return c
}

// Len returns the number of centroids.
func (c *Centroids) Len() int { return len(c.bias) }

// At returns one centroid.
func (c *Centroids) At(i int) []float32 { return c.Values[i*c.Dim:][:c.Dim] }

// Assign sets nearest[i] to the centroid nearest to point i.
func (c *Centroids) Assign(nearest []int32, points []float32) {
	var panel Panel
	for first := 0; first < len(nearest); first += PanelWidth {
		panel.Load(points[first*c.Dim:min(first+PanelWidth, len(nearest))*c.Dim], c.Dim)
		panel.Scan(c.Values, c.ones, c.bias, func(point, centroid int, score float32) {
			nearest[first+point] = int32(centroid)
			panel.Floors[point] = score
		})
	}
}

// KMeans clusters points around k centroids by Lloyd's algorithm, on all cores. k must not exceed
// the number of points. step is called after each round.
func KMeans(ctx context.Context, points []float32, dim, k, rounds int, random *rand.Rand, step func()) (*Centroids, error) {
	const pointsPerTask = 64 * PanelWidth
	n := len(points) / dim
	values := make([]float32, 0, k*dim)
	for _, i := range random.Perm(n)[:k] {
		values = append(values, points[i*dim:][:dim]...)
	}
	centroids := NewCentroids(values, dim)
	nearest := make([]int32, n)
	for range rounds {
		err := parallel.Blocks(ctx, n, pointsPerTask, func(from, to int) {
			centroids.Assign(nearest[from:to], points[from*dim:])
		})
		if err != nil {
			return nil, err
		}
		centroids = NewCentroids(means(points, nearest, dim, k, random), dim)
		step()
	}
	return centroids, nil
}

// means returns each cluster's mean. An empty cluster starts again at a random point, which most
// likely splits a large one.
func means(points []float32, cluster []int32, dim, k int, random *rand.Rand) []float32 {
	sums := make([]float64, k*dim)
	counts := make([]int, k)
	for i, c := range cluster {
		counts[c]++
		sum := sums[int(c)*dim:][:dim]
		for d, value := range points[i*dim:][:dim] {
			sum[d] += float64(value)
		}
	}
	values := make([]float32, k*dim)
	for c, count := range counts {
		mean := values[c*dim:][:dim]
		if count == 0 {
			copy(mean, points[random.IntN(len(cluster))*dim:])
			continue
		}
		for d := range mean {
			mean[d] = float32(sums[c*dim+d] / float64(count))
		}
	}
	return values
}

// Mean returns the mean of one or more points.
func Mean(points []float32, dim int) []float32 {
	return means(points, make([]int32, len(points)/dim), dim, 1, nil)
}
