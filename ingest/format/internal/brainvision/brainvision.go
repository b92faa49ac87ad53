// Package brainvision reads the BrainVision Data Exchange format: a header (.vhdr) that names a
// data file (.eeg or .dat) and a marker file (.vmrk).
package brainvision

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

const common = "Common Infos"

type reader struct {
	*base.Recording
	files   recording.Opener
	name    string
	header  ini
	signals int
	rate    float64
}

// Open reads the named header, and the markers.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	return base.Open(func(rec *base.Recording) error {
		r := &reader{Recording: rec, files: files, name: name}
		for _, step := range []func() error{r.readHeader, r.readShape, r.readData, r.addSegments, r.readMarkers} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

// OpenCompanions opens the files that the named header refers to, and reads none of them.
func OpenCompanions(files recording.Opener, name string) error {
	r := &reader{Recording: &base.Recording{}, files: files, name: name}
	if err := r.readHeader(); err != nil {
		return err
	}
	_, dataErr := r.openData()
	_, markerErr := r.openMarkers()
	return cmp.Or(dataErr, markerErr)
}

func (r *reader) readHeader() error {
	file, err := r.files(r.name)
	if err != nil {
		return err
	}
	if r.header, err = readINI(file); err != nil {
		return err
	}
	if len(r.header[strings.ToLower(common)]) == 0 {
		return errors.New("not a BrainVision header: it has no section [Common Infos]")
	}
	return nil
}

// statedName returns the name that the header gives a file. In it, $b stands for the header's own stem.
func (r *reader) statedName(key string) string {
	return strings.ReplaceAll(r.header.get(common, key), "$b", base.Stem(r.name))
}

func (r *reader) openData() (recording.File, error) {
	stated := r.statedName("DataFile")
	stem := base.Stem(r.name)
	file, found, err := base.Companion(r.files, "data file", stated, stem+cmp.Or(path.Ext(stated), ".eeg"), stem+".eeg")
	if err == nil {
		r.NoteRenamed(stated, found)
	}
	return file, err
}

// openMarkers returns nil for a recording that has no marker file, and names none.
func (r *reader) openMarkers() (recording.File, error) {
	stated := r.statedName("MarkerFile")
	if stated == "" {
		return nil, nil
	}
	file, found, err := base.Companion(r.files, "marker file", stated, base.Stem(r.name)+".vmrk")
	if err == nil {
		r.NoteRenamed(stated, found)
	}
	return file, err
}

// count returns a whole number of the header, or 0 if that is not given.
func (r *reader) count(section, key string) (int, error) {
	text := r.header.get(section, key)
	n, ok := textfile.ParseNumber(cmp.Or(text, "0"))
	if !ok || n < 0 || n > 1<<40 || n != math.Trunc(n) {
		return 0, damaged(key, text)
	}
	return int(n), nil
}

func damaged(what, text string) error {
	return fmt.Errorf("the header is damaged: %s is %s; export the recording again", what, textfile.Excerpt(text))
}

// number takes a decimal comma too, which recorders write under some locales.
func number(text string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

func (r *reader) readShape() (err error) {
	if kind := r.header.get(common, "DataType"); kind != "" && !strings.EqualFold(kind, "TIMEDOMAIN") {
		return fmt.Errorf("it holds %s data, and no real-valued signals over time", textfile.Excerpt(kind))
	}
	if r.signals, err = r.count(common, "NumberOfChannels"); err != nil {
		return err
	}
	interval := r.header.get(common, "SamplingInterval")
	microseconds, ok := number(interval)
	if !ok {
		return damaged("SamplingInterval", interval)
	}
	r.rate = roundRate(1e6 / microseconds)
	r.Head.Format = "BrainVision"
	r.Head.FrameSeconds = 1 / r.rate
	return cmp.Or(base.CheckSignals(r.signals), base.CheckRate(r.rate))
}

// roundRate restores a whole rate such as 300 Hz, whose interval has no end of digits.
func roundRate(hz float64) float64 {
	if whole := math.Round(hz); math.Abs(hz-whole) < 1e-7*hz {
		return whole
	}
	return hz
}

// numbered returns a section's values for the keys Ch1, Ch2, and so on.
func (r *reader) numbered(section string) map[int]string {
	values := make(map[int]string)
	for _, e := range r.header[strings.ToLower(section)] {
		digits, isChannel := strings.CutPrefix(e.key, "ch")
		if n, err := strconv.Atoi(digits); isChannel && err == nil {
			values[n-1] = e.value
		}
	}
	return values
}

// addSignals reads the lines Ch1=name,reference,resolution,unit. The format defines an empty
// resolution as 1, and an empty unit as µV.
func (r *reader) addSignals(t stored.Type) error {
	channels := r.numbered("Channel Infos")
	coordinates := r.numbered("Coordinates")
	if len(channels) > r.signals {
		return fmt.Errorf("the header counts %d channels and lists %d; correct it, or export the recording again",
			r.signals, len(channels))
	}
	for i := range r.signals {
		line, listed := channels[i]
		if !listed {
			return fmt.Errorf("the header lacks the line Ch%d under [Channel Infos], so that channel's scale is unknown", i+1)
		}
		parts := fields(line, 4)
		resolution, ok := number(cmp.Or(strings.TrimSpace(parts[2]), "1"))
		if !ok {
			resolution = 0
		}
		s := base.NewSignal(parts[0], r.rate, t, resolution, cmp.Or(strings.TrimSpace(parts[3]), "µV"))
		if _, isVoltage := edf.MicrovoltsPer(s.Unit); isVoltage {
			s.Position = position(coordinates[i])
		}
		r.Head.Signals = append(r.Head.Signals, s)
	}
	return nil
}

// position reads radius,theta,phi: millimetres, and degrees from the top and from the right ear.
func position(line string) *[3]float64 {
	const idealRadius = 95 // stands in for a radius of 1, as in MNE
	var values [3]float64
	for i, text := range fields(line, 3)[:3] {
		var ok bool
		if values[i], ok = number(text); !ok {
			return nil
		}
	}
	radius := values[0]
	if radius == 1 {
		radius = idealRadius
	}
	radius /= 1000
	sinTheta, cosTheta := math.Sincos(values[1] * math.Pi / 180)
	sinPhi, cosPhi := math.Sincos(values[2] * math.Pi / 180)
	return base.Position(radius*sinTheta*cosPhi, radius*sinTheta*sinPhi, radius*cosTheta)
}

// addSegments breaks an export of epochs of one length, which need not have markers.
func (r *reader) addSegments() error {
	kind := strings.ToUpper(r.header.get(common, "SegmentationType"))
	if kind == "" || kind == "NOTSEGMENTED" {
		return nil
	}
	length, err := r.count(common, "SegmentDataPoints")
	if err != nil || length == 0 {
		return err
	}
	if r.Head.Frames/length > base.MaxEvents {
		return fmt.Errorf("it has more than %d segments, which is the limit", base.MaxEvents)
	}
	for at := length; at < r.Head.Frames; at += length {
		r.AddBreak(base.Break{At: at})
	}
	return nil
}
