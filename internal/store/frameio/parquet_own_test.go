package frameio

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// Whichever bit of a chunk is flipped, the direct reader is right or gives up.
func TestOurOwnChunksAreReadDirectlyAndChecked(t *testing.T) {
	rows := frame.Frame{
		frame.NewStrings("text", []string{"zoë", "", "a"}), frame.NewInts("n", []int64{-1, 0, 1 << 60}),
		frame.NewFloats("x", []float64{0.5, -2, 3}), frame.NewVectors("v", 2, []float32{1, 2, 3, 4, 5, 6}),
	}
	file := encode(t, FormatParquet, rows)
	p := testutil.Must(OpenParquet(bytes.NewReader(file), int64(len(file))))
	for i, want := range rows {
		offset, size := p.Extent(0, i)
		chunk := file[offset : offset+size]
		if diff := cmp.Diff(want, decodePlain(want.Field, 3, p.metadata(0, i), chunk)); diff != "" {
			t.Error(diff)
		}
		for bit := range 8 * len(chunk) {
			flipped := slices.Clone(chunk)
			flipped[bit/8] ^= 1 << (bit % 8)
			if got := decodePlain(want.Field, 3, p.metadata(0, i), flipped); got != nil && !cmp.Equal(got, want) {
				t.Errorf("with bit %d flipped, %s is %+v", bit, want.Name, got)
			}
		}
	}
}

func TestBounds(t *testing.T) {
	withNulls := frame.NewInts("n", []int64{0, 7, 0, 3, 9, 0})
	withNulls.Null = []bool{true, false, true, false, false, true}
	for name, c := range map[string]struct {
		column *frame.Column
		want   [2]any
	}{
		"nulls":       {withNulls, [2]any{int64(3), int64(9)}},
		"only nulls":  {frame.Nulls(withNulls.Field, 2), [2]any{}},
		"no rows":     {frame.NewFloats("x", nil), [2]any{}},
		"floats":      {frame.NewFloats("x", []float64{1, math.Inf(-1), 2}), [2]any{math.Inf(-1), 2.0}},
		"a first NaN": {frame.NewFloats("x", []float64{math.NaN(), 1}), [2]any{}},
		"a later NaN": {frame.NewFloats("x", []float64{1, math.NaN(), 0}), [2]any{}},
		"text":        {frame.NewStrings("s", []string{"b", "", "c"}), [2]any{"", "c"}},
		"long text":   {frame.NewStrings("s", []string{"a", strings.Repeat("z", longestBound+1)}), [2]any{}},
	} {
		if low, high := Bounds(c.column); [2]any{low, high} != c.want {
			t.Errorf("%s: got %v and %v, want %v", name, low, high, c.want)
		}
	}
}
