package brainvision

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

const binaryInfos = "Binary Infos"

var binaryFormats = map[string]stored.Type{
	"INT_16":        {Class: stored.Signed, Bytes: 2},
	"UINT_16":       {Class: stored.Unsigned, Bytes: 2},
	"INT_32":        {Class: stored.Signed, Bytes: 4},
	"IEEE_FLOAT_32": stored.Float32,
	"IEEE_FLOAT_64": {Class: stored.Float, Bytes: 8},
}

// samples is where the binary samples lie.
type samples struct {
	src         io.ReaderAt
	start, size int64
	stored.Type
}

// choice returns a key's value in upper case, or the first of the allowed ones if there is none.
func (r *reader) choice(section, key string, allowed ...string) (string, error) {
	value := strings.ToUpper(cmp.Or(r.header.get(section, key), allowed[0]))
	if !slices.Contains(allowed, value) {
		return "", fmt.Errorf("its %s %s is not read; export it as one of %s",
			key, textfile.Excerpt(value), strings.Join(allowed, ", "))
	}
	return value, nil
}

func (r *reader) readData() error {
	format, formatErr := r.choice(common, "DataFormat", "ASCII", "BINARY")
	orientation, orientationErr := r.choice(common, "DataOrientation", "MULTIPLEXED", "VECTORIZED")
	points, pointsErr := r.count(common, "DataPoints")
	if err := cmp.Or(formatErr, orientationErr, pointsErr); err != nil {
		return err
	}
	file, err := r.openData()
	if err != nil {
		return err
	}
	vectorized := orientation == "VECTORIZED"
	find := r.findBinary
	if format == "ASCII" {
		r.Head.Format += " (ASCII)"
		find = r.parseText
	}
	data, err := find(file, vectorized)
	if err != nil {
		return err
	}
	if err := r.countFrames(data, points, vectorized); err != nil {
		return err
	}
	r.Samples = stored.Multiplexed(data.src, data.start, data.Type, r.signals)
	if vectorized {
		r.Samples = stored.Vectorized(data.src, data.start, data.Type, r.signals, r.Head.Frames)
	}
	return r.addSignals(data.Type)
}

func (r *reader) findBinary(file recording.File, vectorized bool) (samples, error) {
	name, formatErr := r.choice(binaryInfos, "BinaryFormat", "INT_16", "UINT_16", "INT_32", "IEEE_FLOAT_32", "IEEE_FLOAT_64")
	start, startErr := r.count(binaryInfos, "DataOffset")
	trailer, trailerErr := r.count(binaryInfos, "TrailerSize")
	if err := cmp.Or(formatErr, startErr, trailerErr); err != nil {
		return samples{}, err
	}
	for _, key := range []string{"ChannelOffset", "SegmentHeaderSize"} {
		if n, err := r.count(binaryInfos, key); err != nil || n > 0 {
			return samples{}, fmt.Errorf("its %s puts other bytes between the samples, which is not read; export it again", key)
		}
	}
	data := samples{src: file, start: int64(start), size: max(0, file.Size()-int64(start+trailer)), Type: binaryFormats[name]}
	data.BigEndian = data.Class != stored.Float && strings.EqualFold(r.header.get(binaryInfos, "UseBigEndianOrder"), "YES")
	if vectorized {
		var copied io.Closer
		data.src, copied = stored.Nearby(file)
		r.Own(copied)
	}
	return data, nil
}

// countFrames trusts the file's size over the header's DataPoints, which recorders leave out. In a
// vectorized file the two must agree, since the count says where each signal starts.
func (r *reader) countFrames(data samples, points int, vectorized bool) error {
	frameBytes := int64(r.signals * data.Bytes)
	frames := int(data.size / frameBytes)
	rest := data.size % frameBytes
	r.Head.Frames = frames
	switch {
	case vectorized && points > 0 && points != frames:
		return fmt.Errorf("the header counts %d samples of each signal, but the data file holds %d; copy or export it again",
			points, frames)
	case vectorized && points == 0 && rest != 0:
		return errors.New("the data file does not divide into signals of one length; copy or export it again")
	case points > frames:
		r.Note("truncated", "the data file is cut short: %d of %d samples are whole", frames, points)
	case points > 0 && points < frames:
		r.Note("surplus_records", "the header counts %d samples; all %d were read", points, frames)
	case rest != 0:
		r.Note("surplus_bytes", "%d bytes after the last whole sample were ignored", rest)
	}
	return nil
}
