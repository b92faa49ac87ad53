package fif

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Where the fields of a channel's tag lie.
const (
	atKind       = 8
	atRange      = 12
	atFactor     = 16
	atPosition   = 24
	atUnit       = 72
	atName       = 80
	channelBytes = 96
)

var kinds = map[int32]recording.Kind{
	1: recording.MEG, 301: recording.MEG,
	2: recording.EEG, 802: recording.EEG, 803: recording.EEG, 902: recording.EEG, // scalp, depth, deep brain, cortex
	3: recording.Trigger, 202: recording.EOG, 302: recording.EMG, 402: recording.ECG,
}

var units = map[int32]string{107: "V", 112: "T", 117: "V/m²", 201: "T/m"}

var escaped = regexp.MustCompile(`&#\d{1,7};`)

// text reads Latin-1, in which MNE writes other characters as in XML.
func (f *file) text(t tag) string {
	return escaped.ReplaceAllStringFunc(base.Text(f.data(t)), func(escape string) string {
		code, _ := strconv.Atoi(strings.Trim(escape, "&#;"))
		return string(rune(code))
	})
}

// list reads names with colons between them.
func (f *file) list(t tag) []string {
	if t.size == 0 {
		return nil
	}
	names := strings.SplitN(f.text(t), ":", base.MaxEvents+1)
	for i, name := range names {
		names[i] = strings.ReplaceAll(name, "{COLON}", ":")
	}
	return names
}

func (f *file) channelTags() []tag {
	return slices.DeleteFunc(slices.Clone(f.info().tags), func(t tag) bool { return t.kind != tagChannel })
}

// readChannels leaves the MEG channels out.
func (r *reader) readChannels() error {
	f := r.parts[0]
	tags := f.channelTags()
	r.channels = len(tags)
	r.rate = f.number(f.info().find(tagRate))
	if err := cmp.Or(base.CheckSignals(r.channels), base.CheckRate(r.rate)); err != nil {
		return err
	}
	longNames := f.info().all(blockChannel)
	var bad []string
	for _, b := range f.info().all(blockBad) {
		bad = f.list(b.find(tagNameList))
	}
	for i, t := range tags {
		data := f.data(t)
		if len(data) < channelBytes {
			return errors.New("the header is damaged: a channel's entry is too short; copy or save the file again")
		}
		s := r.parseChannel(data)
		s.Bad = slices.Contains(bad, s.Label)
		if len(longNames) == len(tags) {
			s.Label = cmp.Or(f.text(longNames[i].find(tagChannelName)), s.Label)
			s.Bad = s.Bad || slices.Contains(bad, s.Label)
		}
		if s.Kind != recording.MEG {
			r.kept = append(r.kept, i)
			r.Head.Signals = append(r.Head.Signals, s)
		}
	}
	if len(r.kept) == 0 {
		return fmt.Errorf("it has %d MEG channels, and no others", r.channels)
	}
	if meg := r.channels - len(r.kept); meg > 0 {
		r.Note("meg_left_out", "MEG channels were left out: %d of %d", meg, r.channels)
	}
	if unit := r.ScalePositions(); unit != "m" {
		r.Note("position_unit", "the electrodes' positions are too far apart for metres, and were read as %s", unit)
	}
	return r.checkParts(tags)
}

// parseChannel leaves the encoding to findBuffers.
func (r *reader) parseChannel(data []byte) recording.Signal {
	s := recording.Signal{
		Label: base.Text(data[atName:channelBytes]), Kind: cmp.Or(kinds[int32At(data[atKind:])], recording.Other),
		Rate: r.rate, SamplesPerFrame: 1,
		Gain: float32At(data[atRange:]) * float32At(data[atFactor:]), Unit: units[int32At(data[atUnit:])],
	}
	if s.Kind == recording.EEG {
		s.Position = base.Position(float32At(data[atPosition:]), float32At(data[atPosition+4:]), float32At(data[atPosition+8:]))
	}
	return s
}

// checkParts makes sure that the later files are of the same channels, in the same scale.
func (r *reader) checkParts(tags []tag) error {
	first := r.parts[0]
	for _, part := range r.parts[1:] {
		same := slices.EqualFunc(tags, part.channelTags(), func(a, b tag) bool {
			one := first.data(a)
			other := part.data(b)
			return len(one) >= channelBytes && len(other) >= channelBytes &&
				bytes.Equal(one[atKind:atPosition], other[atKind:atPosition]) && base.Text(one[atName:]) == base.Text(other[atName:])
		})
		if !same || part.number(part.info().find(tagRate)) != r.rate {
			return cmp.Or(part.err, fmt.Errorf("its part %q has other channels or another rate, and is of another recording", part.name))
		}
	}
	return nil
}

func (r *reader) readInfo() error {
	f := r.parts[0]
	h := &r.Head
	h.Format = "FIF"
	h.FrameSeconds = 1 / r.rate
	if mains := f.number(f.info().find(tagMains)); mains > 0 && mains < r.rate*1000 {
		h.Mains = mains
	}
	r.date = f.date()
	if !math.IsNaN(r.date) && math.Abs(r.firstSample/r.rate) < math.MaxInt32 {
		seconds, fraction := math.Modf(r.date)
		microseconds := math.Round(fraction*1e6) + math.Round(r.firstSample/r.rate*1e6)
		h.Start = time.Unix(int64(seconds), int64(microseconds)*1000).UTC()
	}
	subject := f.info().first(blockSubject)
	h.Sex = map[float64]string{1: "male", 2: "female"}[f.number(subject.find(tagSex))]
	const unixEpochDay = 2440588
	if day := f.number(subject.find(tagBirthday)); day > 0 && day < 2*unixEpochDay {
		h.Age = base.Age(time.Unix(0, 0).UTC().AddDate(0, 0, int(day)-unixEpochDay), h.Start)
	}
	return nil
}

// date returns the measurement's start. Without a tag of its own, it is the time in an id.
func (f *file) date() float64 {
	stamp := f.numbers(f.info().find(tagDate))
	for _, id := range []tag{f.info().find(tagParentID), f.root.first(blockMeasurement).find(tagBlockID), f.root.find(tagFileID)} {
		const atSeconds = 12
		if data := f.data(id); len(stamp) == 0 && len(data) >= atSeconds+8 {
			stamp = []float64{float64(int32At(data[atSeconds:])), float64(int32At(data[atSeconds+4:]))}
		}
	}
	return unixSeconds(stamp)
}

// unixSeconds adds up seconds and microseconds. It returns NaN for MNE's mark of an unknown date.
func unixSeconds(stamp []float64) float64 {
	if len(stamp) == 0 {
		return math.NaN()
	}
	stamp = append(stamp, 0)
	if !(math.Abs(stamp[0]) < 1e11 && math.Abs(stamp[1]) < math.MaxInt32) {
		return math.NaN()
	}
	return stamp[0] + stamp[1]/1e6
}
