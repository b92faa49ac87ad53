package gdf

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// A column is one field of the signals' header. The header holds it for every signal in turn,
// from start × the number of signals on.
type column struct{ start, width int }

var (
	labels      = column{0, 16}
	unitsV1     = column{96, 8}
	unitsV2     = column{96, 6}
	unitCodes   = column{102, 2}
	physicalMin = column{104, 8}
	physicalMax = column{112, 8}
	digitalMin  = column{120, 8}
	digitalMax  = column{128, 8}
	prefilterV1 = column{136, 80}
	samples     = column{216, 4}
	typeCodes   = column{220, 4}
)

var types = map[uint32]stored.Type{
	1: {Class: stored.Signed, Bytes: 1}, 2: {Class: stored.Unsigned, Bytes: 1},
	3: {Class: stored.Signed, Bytes: 2}, 4: {Class: stored.Unsigned, Bytes: 2},
	5: {Class: stored.Signed, Bytes: 4}, 6: {Class: stored.Unsigned, Bytes: 4},
	7: {Class: stored.Signed, Bytes: 8}, 8: {Class: stored.Unsigned, Bytes: 8},
	16: {Class: stored.Float, Bytes: 4}, 17: {Class: stored.Float, Bytes: 8},
	255 + 24: {Class: stored.Signed, Bytes: 3}, 511 + 24: {Class: stored.Unsigned, Bytes: 3},
}

// voltages are by their codes in ISO/IEEE 11073.
var voltages = map[uint16]string{4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}

// readSignals makes a frame the smallest part of a record that has whole samples of every signal.
func (r *reader) readSignals() error {
	header := make([]byte, blockBytes*r.signals)
	if err := stored.ReadFull(r.file, header, blockBytes); err != nil {
		return err
	}
	fields := make([]stored.Field, r.signals)
	frames := 0
	for i := range fields {
		cell := func(c column) []byte { return header[c.start*r.signals+c.width*i:][:c.width] }
		code := le.Uint32(cell(typeCodes))
		fields[i] = stored.Field{Type: types[code], Samples: int(le.Uint32(cell(samples)))}
		if fields[i].Type.Bytes == 0 {
			return fmt.Errorf("signal %d has the GDF data type %d, which is not read; save it with integers or floats", i+1, code)
		}
		signal := r.parseSignal(cell, fields[i])
		if fields[i].Samples > 0 {
			if err := base.CheckRate(signal.Rate); err != nil {
				return err
			}
		}
		r.Head.Signals = append(r.Head.Signals, signal)
		frames = gcd(frames, fields[i].Samples)
	}
	if frames == 0 {
		return errors.New("no signal has any samples")
	}
	r.Samples = stored.NewRecords(r.file, r.dataStart, frames, fields)
	if r.Samples.RecordBytes()/int64(frames) > edf.MaxRecordBytes {
		return fmt.Errorf("the header claims data records of more than %d MiB, which is the limit", edf.MaxRecordBytes>>20)
	}
	for i, field := range fields {
		r.Head.Signals[i].SamplesPerFrame = field.Samples / frames
	}
	records, err := r.countRecords()
	r.Head.Frames = records * frames
	r.Head.FrameSeconds = r.recordSeconds[0] / r.recordSeconds[1] / float64(frames)
	return err
}

func (r *reader) parseSignal(cell func(column) []byte, field stored.Field) recording.Signal {
	s := recording.Signal{Label: base.Text(cell(labels)), Encoding: field.Type.Encoding()}
	if field.Samples > 0 {
		s.Rate = float64(field.Samples) * r.recordSeconds[1] / r.recordSeconds[0]
	}
	if whole := math.Round(s.Rate); math.Abs(s.Rate-whole) < 1e-12*whole { // a duration in floating point is rounded
		s.Rate = whole
	}
	limits := &s.Range
	limits.Min = float64At(cell(physicalMin))
	limits.Max = float64At(cell(physicalMax))
	if r.isVersion2() {
		limits.StoredMin = float64At(cell(digitalMin))
		limits.StoredMax = float64At(cell(digitalMax))
		s.Unit = cmp.Or(voltages[le.Uint16(cell(unitCodes))], base.Text(cell(unitsV2)))
	} else {
		limits.StoredMin = float64(int64(le.Uint64(cell(digitalMin))))
		limits.StoredMax = float64(int64(le.Uint64(cell(digitalMax))))
		s.Unit = base.Text(cell(unitsV1))
		s.Prefilter = base.Text(cell(prefilterV1))
	}
	s.Gain = (limits.Max - limits.Min) / (limits.StoredMax - limits.StoredMin)
	s.Offset = limits.Min - s.Gain*limits.StoredMin
	if field.Type.Class == stored.Float {
		s.Range = recording.Range{} // writers of floats give any two points of the line, and go beyond them
	}
	return s
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
