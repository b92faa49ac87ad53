package figure

import (
	"fmt"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
)

// Count writes a whole number with separators: 12,345.
func Count[N int | int64](n N) string { return humanize.Comma(int64(n)) }

// Number writes three significant digits, or a dash for what is not finite.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case !finite(x):
		return "–"
	case size >= 999.5 && size < 1e9:
		return Count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// Percent writes a share, and never rounds some to none or most to all.
func Percent(share float64) string {
	switch {
	case !finite(share):
		return "–"
	case share > 0 && share < 0.001:
		return "<0.1%"
	case share > 0.999 && share < 1:
		return ">99.9%"
	}
	return Number(math.Round(share*1000)/10) + "%"
}

// Duration writes seconds in the largest unit that suits them.
func Duration(seconds float64) string {
	switch {
	case seconds >= 3600:
		return Number(seconds/3600) + " h"
	case seconds >= 120:
		return Number(seconds/60) + " min"
	}
	return Number(seconds) + " s"
}

// Clock writes the time from a recording's start, as 4:05, 1:04:05 or 0:02.5.
func Clock(seconds float64) string {
	ms := int64(math.Round(max(seconds, 0) * 1000))
	s := ms / 1000
	text := fmt.Sprintf("%d:%02d", s/60, s%60)
	if s >= 3600 {
		text = fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return text + strconv.FormatFloat(float64(ms%1000)/1000, 'f', -1, 64)[1:]
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// tickSteps holds the round numbers from 1 up to 10, which repeat in every decade.
type tickSteps []float64

var roundNumbers = tickSteps{1, 2, 5}

// step returns the nth round number; number 0 is 1.
func (l tickSteps) step(n int) float64 {
	decade := int(math.Floor(float64(n) / float64(len(l))))
	step := l[n-decade*len(l)]
	if decade < 0 {
		return step / math.Pow10(-decade) // 3 / 10 is the number nearest to 0.3, and 3 * 0.1 is not
	}
	return step * math.Pow10(decade)
}

// below returns the number of the highest step that does not exceed x, which must be positive.
func (l tickSteps) below(x float64) int {
	n := (int(math.Floor(math.Log10(x))) + 2) * len(l)
	for l.step(n) > x*(1+1e-9) {
		n--
	}
	return n
}

func (l tickSteps) floor(x float64) float64 { return l.step(l.below(x)) }

// multiples returns those of step from low to high.
func multiples(step, low, high float64) []float64 {
	var values []float64
	first := math.Ceil(low/step - 1e-9)
	for i := range int(math.Floor(high/step+1e-9)-first) + 1 {
		values = append(values, (first+float64(i))*step)
	}
	return values
}
