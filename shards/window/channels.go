package window

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/montage"
)

// ChannelSet says what the channels of a window are. Many windows share one, so do not change it.
type ChannelSet struct {
	Names     []string  `json:"names" parquet:"names,list"`
	Kinds     []string  `json:"kinds" parquet:"kinds,list"` // "eeg", "pair" (of EEG electrodes) or "other"
	Positions Positions `json:"positions" parquet:"positions,list"`
	Measured  []bool    `json:"measured" parquet:"measured,list"` // false for a position that is standard or unknown
}

// The kinds of channel.
const (
	Electrode = "eeg"
	Pair      = "pair"
	Other     = "other"
)

// StandardSet returns the channels of these names, each at its [montage.StandardPosition].
func StandardSet(names []string) *ChannelSet {
	s := &ChannelSet{}
	for _, name := range names {
		xyz, ok := montage.StandardPosition(name)
		switch {
		case !ok:
			s.Add(name, Other, nil, false)
		case strings.Contains(montage.Clean(name), "-"):
			s.Add(name, Pair, &xyz, false)
		default:
			s.Add(name, Electrode, &xyz, false)
		}
	}
	return s
}

// Add appends a channel to a set that is being built. Its position is nil if unknown.
func (s *ChannelSet) Add(name, kind string, position *[3]float64, measured bool) {
	s.Names = append(s.Names, name)
	s.Kinds = append(s.Kinds, kind)
	s.Measured = append(s.Measured, measured)
	if position == nil {
		s.Positions = s.Positions.Padded(len(s.Names))
		return
	}
	s.Positions = append(s.Positions, float32(position[0]), float32(position[1]), float32(position[2]))
}

// Len returns the number of channels.
func (s *ChannelSet) Len() int { return len(s.Names) }

// Positions holds x, y and z for each channel in turn, in metres. They are in MNE's head frame: x
// points to the right ear, y to the nose and z up. An unknown position is three NaNs.
type Positions []float32

// At returns a channel's position, and whether it is known.
func (p Positions) At(channel int) (xyz [3]float32, known bool) {
	xyz = [3]float32(p[3*channel:])
	return xyz, !math.IsNaN(float64(xyz[0]))
}

// Padded returns p with unknown positions added, up to a number of channels.
func (p Positions) Padded(channels int) Positions { return padded(p, 3*channels, float32(math.NaN())) }

// MarshalJSON gives a list with [x, y, z] or null for each channel.
func (p Positions) MarshalJSON() ([]byte, error) {
	points := make([]*[3]float32, len(p)/3)
	for channel := range points {
		if xyz, known := p.At(channel); known {
			points[channel] = &xyz
		}
	}
	return json.Marshal(points)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (p *Positions) UnmarshalJSON(text []byte) error {
	var points []*[3]float32
	if err := json.Unmarshal(text, &points); err != nil {
		return err
	}
	*p = nil
	for channel, xyz := range points {
		if xyz == nil {
			*p = p.Padded(channel + 1)
		} else {
			*p = append(*p, xyz[:]...)
		}
	}
	return nil
}

// Slots returns the Channels of a mixed layout: #1, #2 and so on.
func Slots(count int) []string {
	slots := make([]string, count)
	for i := range slots {
		slots[i] = "#" + strconv.Itoa(i+1)
	}
	return slots
}

// Padded returns w with absent channels added to its slices, up to a number of channels. Its
// Channels stay its own.
func (w Window) Padded(channels int) Window {
	if len(w.ChannelMask) >= channels {
		return w
	}
	w.ChannelMask = padded(w.ChannelMask, channels, false)
	w.Offset = padded(w.Offset, channels, 0)
	w.Scale = padded(w.Scale, channels, 1)
	q := &w.Quality
	for _, list := range []*[]float32{&q.PeakToPeak, &q.MaxAbs, &q.Saturated, &q.LineNoise} {
		*list = padded(*list, channels, 0)
	}
	q.Flat = padded(q.Flat, channels, false)
	q.BadChannel = padded(q.BadChannel, channels, false)
	return w
}

// padded never writes to the memory of list.
func padded[T any](list []T, length int, filler T) []T {
	longer := slices.Grow(slices.Clip(list), max(length-len(list), 0))
	for len(longer) < length {
		longer = append(longer, filler)
	}
	return longer
}
