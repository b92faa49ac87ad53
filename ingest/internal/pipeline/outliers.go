package pipeline

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// iqrToDeviation makes the interquartile range of normal data its standard deviation.
const iqrToDeviation = 0.7413

// A limit is the range outside which a sample is an outlier.
type limit struct{ centre, reach float32 }

var noLimit = limit{reach: math.MaxFloat32}

func (l limit) admits(lo, hi float32) bool { return lo >= l.centre-l.reach && hi <= l.centre+l.reach }
func (l limit) clamp(v float32) float32    { return min(max(v, l.centre-l.reach), l.centre+l.reach) }

// clip returns how many samples it changed.
func (l limit) clip(x []float32) (changed int32) {
	for i, v := range x {
		if !l.admits(v, v) {
			x[i] = l.clamp(v)
			changed++
		}
	}
	return changed
}

// limitsElectrodes reports whether the limit in µV holds before the reference: a Laplacian is no
// voltage, and is about ten times larger.
func (rec *recordingState) limitsElectrodes() bool {
	return rec.recipe.Outliers.Microvolts > 0 && montage.Reference(rec.recipe.Reference) == montage.Laplacian
}

func (rec *recordingState) findLimits() error {
	outliers := rec.recipe.Outliers
	rec.limits = slices.Repeat([]limit{noLimit}, len(rec.binding.Terms))
	if rec.limitsElectrodes() {
		for _, term := range slices.Concat(rec.binding.Terms...) { // not those that were masked or replaced
			rec.frames.signals[rec.rowOf[term.Source]].limited = true
		}
	} else if outliers.Microvolts > 0 {
		for c := range rec.limits {
			rec.limits[c].reach = float32(outliers.Microvolts)
		}
	}
	if outliers.Deviations == 0 {
		return nil
	}
	spread := newFit(normalize.Rule{Method: normalize.IQR}, len(rec.limits), true)
	if err := rec.eachPiece(spread.add); err != nil {
		return err
	}
	for c, s := range spread.scalers() {
		rec.limits[c].reach = float32(outliers.Deviations*iqrToDeviation) * s.Scale
		if len(rec.recipe.Window.Baseline) == 0 { // a baseline has moved the centre to 0
			rec.limits[c].centre = s.Offset
		}
	}
	return nil
}

// limitElectrode notes, and under the policy clip removes, the outliers among newly filtered
// samples, the first of which has the number from.
func (rec *recordingState) limitElectrode(x []float32, from int) {
	l := limit{reach: float32(rec.recipe.Outliers.Microvolts)}
	if l.admits(dsp.MinMax(x)) {
		return
	}
	for i, v := range x {
		if !l.admits(v, v) {
			rec.chunk.extreme = append(rec.chunk.extreme, from+i)
		}
	}
	if rec.recipe.Outliers.Policy == recipe.Clip {
		l.clip(x)
	}
}

// extremeIn counts the outliers that limitElectrode found in a range.
func (s *chunk) extremeIn(from, to int) int32 {
	first, _ := slices.BinarySearch(s.extreme, from)
	end, _ := slices.BinarySearch(s.extreme, to)
	return int32(end - first)
}
