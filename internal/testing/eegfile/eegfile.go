// Package eegfile writes small BrainVision and GDF recordings for tests.
package eegfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
)

// Recording is what to write. Its zero value has the signals C3, Cz and C4, for 4 s at 50 Hz.
type Recording struct {
	Labels        []string
	Rate, Samples int
	// Value gives a sample in µV, within ±3000; nil stands for Sines.
	Value  func(signal, sample int) float64
	Events []Event
}

// An Event has a Code in GDF, and a Marker such as "Stimulus,S  1" in BrainVision.
type Event struct {
	Sample, Samples int
	Code            int
	Marker          string
}

// Sines has 10 samples in a cycle, and 10 µV more in each signal.
func Sines(signal, sample int) float64 {
	return 10 * float64(signal+1) * math.Sin(2*math.Pi*float64(sample)/10)
}

// Step is the µV that a stored integer stands for.
const Step = 0.1

func (r Recording) withDefaults() Recording {
	if r.Labels == nil {
		r.Labels = []string{"C3", "Cz", "C4"}
	}
	if r.Value == nil {
		r.Value = Sines
	}
	r.Rate = cmp.Or(r.Rate, 50)
	r.Samples = cmp.Or(r.Samples, 4*r.Rate)
	return r
}

func put(dst *bytes.Buffer, values ...any) {
	for _, value := range values {
		if err := binary.Write(dst, binary.LittleEndian, value); err != nil {
			panic(err)
		}
	}
}

// multiplexed appends the samples, as float32 in steps or as int16.
func (r Recording) multiplexed(dst *bytes.Buffer, floats bool) {
	for sample := range r.Samples {
		for signal := range r.Labels {
			if steps := r.Value(signal, sample) / Step; floats {
				put(dst, float32(steps))
			} else {
				put(dst, int16(math.Round(steps)))
			}
		}
	}
}

// BrainVision returns the files stem.vhdr, stem.vmrk and stem.eeg, with multiplexed floats.
func (r Recording) BrainVision(stem string) map[string]string {
	r = r.withDefaults()
	name := stem[strings.LastIndex(stem, "/")+1:]
	var header, markers, data bytes.Buffer
	fmt.Fprintf(&header, `Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile=%[1]s.eeg
MarkerFile=%[1]s.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=%d
SamplingInterval=%g
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
`, name, len(r.Labels), 1e6/float64(r.Rate))
	for i, label := range r.Labels {
		fmt.Fprintf(&header, "Ch%d=%s,,%g,µV\n", i+1, label, Step)
	}
	markers.WriteString("Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n")
	markers.WriteString("Mk1=New Segment,,1,1,0,20210304050607250000\n")
	for i, e := range r.Events {
		fmt.Fprintf(&markers, "Mk%d=%s,%d,%d,0\n", i+2, e.Marker, e.Sample+1, e.Samples)
	}
	r.multiplexed(&data, true)
	return map[string]string{stem + ".vhdr": header.String(), stem + ".vmrk": markers.String(), stem + ".eeg": data.String()}
}

// GDF returns a file of version 1.99, which has the layout of version 2, with one sample of
// int16 in each record.
func (r Recording) GDF() string {
	r = r.withDefaults()
	signals := len(r.Labels)
	var file bytes.Buffer
	file.WriteString("GDF 1.99")
	put(&file, make([]byte, 176), uint16(signals+1), make([]byte, 50))
	put(&file, int64(r.Samples), uint32(1), uint32(r.Rate), uint32(signals))
	for _, label := range r.Labels {
		fmt.Fprintf(&file, "%-16s", label)
	}
	const microvolts, typeInt16 = uint16(4275), uint32(3)
	for _, field := range []any{
		make([]byte, 86), microvolts, math.MinInt16 * Step, math.MaxInt16 * Step, float64(math.MinInt16), float64(math.MaxInt16),
		make([]byte, 80), uint32(1), typeInt16, make([]byte, 32),
	} {
		for range signals {
			put(&file, field)
		}
	}
	r.multiplexed(&file, false)

	const modeWithDurations = 3
	put(&file, uint32(len(r.Events)<<8|modeWithDurations), float32(r.Rate))
	for _, column := range []func(Event) any{
		func(e Event) any { return uint32(e.Sample + 1) },
		func(e Event) any { return uint16(e.Code) },
		func(Event) any { return uint16(0) },
		func(e Event) any { return uint32(e.Samples) },
	} {
		for _, e := range r.Events {
			put(&file, column(e))
		}
	}
	return file.String()
}
