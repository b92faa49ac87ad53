package fif

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sort"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// buffers presents the data of all parts' buffers as one array of bytes.
type buffers struct {
	sampleType stored.Type
	rows       []bufferRow
	size       int64
}

// A bufferRow is some buffers of one size that follow each other in a file.
type bufferRow struct {
	tag
	file  *file
	start int64 // in the array
}

func (b *buffers) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at >= b.size {
			return n, io.EOF
		}
		row := &b.rows[sort.Search(len(b.rows), func(i int) bool { return b.rows[i].start > at })-1]
		headAt := row.at + (at-row.start)/int64(row.size)*row.stride()
		within := (at - row.start) % int64(row.size)
		if within == 0 {
			head, err := readHead(row.file.src, headAt)
			if err != nil {
				return n, err
			}
			if !head.sameHead(row.tag) {
				return n, fmt.Errorf("the data buffer at byte %d of %q is damaged; copy or download the file again", headAt, row.file.name)
			}
		}
		piece := p[n:][:min(int64(len(p)-n), int64(row.size)-within)]
		if err := stored.ReadFull(row.file.src, piece, headAt+tagHeadBytes+within); err != nil {
			return n, err
		}
		n += len(piece)
	}
	return n, nil
}

// A skip is time for which the recorder stored nothing, counted in buffers of the next one's size,
// or in samples.
type skip struct{ buffers, samples float64 }

func (r *reader) findBuffers() error {
	r.firstSample = r.parts[0].number(r.parts[0].raw().find(tagFirstSample))
	var pending skip
	paused := 0.0 // samples
	for i, f := range r.parts {
		for _, t := range f.raw().tags {
			switch {
			case t.kind == tagSkipBuffers:
				pending.buffers += f.number(t)
			case t.kind == tagSkipSamples:
				pending.samples += f.number(t)
			case t.kind == tagBuffer && t.size > 0:
				frames, err := r.addBuffers(f, t)
				if err != nil {
					return err
				}
				skipped := pending.buffers*float64(frames) + pending.samples
				if paused, err = r.addSkip(skipped, paused); err != nil {
					return err
				}
				pending = skip{}
				r.Head.Frames += frames * t.repeats
			}
		}
		if f.cutShort && i+1 < len(r.parts) {
			return fmt.Errorf("its part %q is cut short; copy or download it again", f.name)
		}
		if f.cutShort {
			r.Note("truncated", "the file is cut short; its %d samples in whole buffers were read", r.Head.Frames)
		}
		if f.err != nil {
			return f.err
		}
	}
	for i := range r.Head.Signals {
		r.Head.Signals[i].Encoding = r.buffers.sampleType.Encoding()
	}
	return nil
}

// addBuffers returns the number of frames in each of a row of buffers.
func (r *reader) addBuffers(f *file, t tag) (frames int, err error) {
	b := &r.buffers
	sampleType, known := numberTypes[t.dataType]
	switch {
	case !known:
		return 0, fmt.Errorf("its samples have the FIF type %d, which is not read; save real numbers", t.dataType)
	case len(b.rows) > 0 && sampleType != b.sampleType:
		return 0, errors.New("its data buffers differ in their type of number; save the file again")
	case int(t.size)%(r.channels*sampleType.Bytes) != 0:
		return 0, fmt.Errorf("a data buffer of %d bytes does not divide among %d channels; copy or save the file again",
			t.size, r.channels)
	}
	b.sampleType = sampleType
	b.rows = append(b.rows, bufferRow{t, f, b.size})
	b.size += int64(t.repeats) * int64(t.size)
	return int(t.size) / (r.channels * sampleType.Bytes), nil
}

// addSkip makes a gap after the frames so far, and adds it to the samples that were paused before.
func (r *reader) addSkip(samples, paused float64) (float64, error) {
	switch {
	case !(samples >= 0 && samples < math.MaxInt32):
		return 0, fmt.Errorf("it claims to skip %g samples; copy or save the file again", samples)
	case samples == 0:
		return paused, nil
	case r.Head.Frames == 0:
		r.firstSample += samples
		return paused, nil
	}
	r.AddBreak(base.Break{At: r.Head.Frames, Seconds: samples / r.rate})
	r.skips = append(r.skips, recording.Event{
		Start: (float64(r.Head.Frames) + paused) / r.rate, Duration: samples / r.rate, Label: skipLabel,
	})
	return paused + samples, nil
}
