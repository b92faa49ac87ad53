package edf

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"
)

// rawSignal and rawFile spell a file out as text, without the package's writer or its field tables.
type rawSignal struct{ label, unit, physicalMin, physicalMax, digitalMin, digitalMax, samples string }

type rawFile struct {
	version, patient, recording, date, time, size, format, records, seconds, count string

	signals []rawSignal
	data    [][]byte // one for each record
}

// newRawFile has three records of one second. C3 holds 0, 1, … 5 and C4 their negatives, at 2 Hz
// and a tenth of a microvolt to the step.
func newRawFile() *rawFile {
	f := &rawFile{version: "0", date: "24.04.89", time: "16.13.00", records: "3", seconds: "1"}
	for _, label := range []string{"C3", "C4"} {
		f.signals = append(f.signals, rawSignal{label, "uV", "-100", "100", "-1000", "1000", "2"})
	}
	for n := int16(0); n < 60; n += 20 {
		f.data = append(f.data, samples16(n, n+10, -n, -n-10))
	}
	return f
}

func samples16(values ...int16) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

// annotate adds an annotation signal, with the given bytes in each record.
func (f *rawFile) annotate(format string, tals ...string) {
	f.format = format
	f.signals = append(f.signals, rawSignal{"EDF Annotations", "", "-1", "1", "-32768", "32767", "32"})
	for i, tal := range tals {
		f.data[i] = append(append(f.data[i], tal...), make([]byte, 64-len(tal))...)
	}
}

func (f *rawFile) bytes() []byte {
	var out bytes.Buffer
	put := func(text string, width int) {
		out.WriteString(text + string(bytes.Repeat([]byte{' '}, width-len(text))))
	}
	orElse := func(text string, n int) string {
		if text == "" {
			return fmt.Sprint(n)
		}
		return text
	}
	put(f.version, 8)
	put(f.patient, 80)
	put(f.recording, 80)
	put(f.date, 8)
	put(f.time, 8)
	put(orElse(f.size, 256+256*len(f.signals)), 8)
	put(f.format, 44)
	put(f.records, 8)
	put(f.seconds, 8)
	put(orElse(f.count, len(f.signals)), 4)
	for field, width := range []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} {
		for _, s := range f.signals {
			put([]string{s.label, "", s.unit, s.physicalMin, s.physicalMax, s.digitalMin, s.digitalMax, "", s.samples, ""}[field], width)
		}
	}
	out.Write(bytes.Join(f.data, nil))
	return out.Bytes()
}

func open(t testing.TB, data []byte) *Reader {
	t.Helper()
	r, err := NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func readSignal(t testing.TB, r *Reader, i int) []float32 {
	t.Helper()
	samples, err := r.ReadSignal(i)
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

func annotations(t testing.TB, r *Reader) []Annotation {
	t.Helper()
	list, err := r.Annotations()
	if err != nil {
		t.Fatal(err)
	}
	return list
}
