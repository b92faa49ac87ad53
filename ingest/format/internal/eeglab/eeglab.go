// Package eeglab reads EEGLAB's datasets: a MATLAB file (.set) with the fields of the struct EEG,
// and the samples either in it or in a file of float32 beside it (.fdt). Samples are in µV.
//
// The epochs of an epoched dataset become segments that follow each other without a gap.
package eeglab

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"strings"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/matfile"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

var wanted = matfile.Want{
	"data": nil, "srate": nil, "nbchan": nil, "pnts": nil, "trials": nil,
	"chanlocs": {"labels": nil, "type": nil, "X": nil, "Y": nil, "Z": nil},
	"chaninfo": {"nosedir": nil},
	"event":    {"type": nil, "latency": nil, "duration": nil},
}

type reader struct {
	*base.Recording
	files recording.Opener
	name  string
	eeg   *matfile.Value

	rate                    float64
	signals, points, epochs int
	sampleType              stored.Type
}

// Open reads the named dataset's header and events.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	return base.Open(func(rec *base.Recording) error {
		r := &reader{Recording: rec, files: files, name: name}
		if err := r.readSet(wanted); err != nil {
			return err
		}
		for _, step := range []func() error{r.readShape, r.findSamples, r.readChannels, r.readEvents} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

// OpenCompanions opens the named dataset's data file, if it has one.
func OpenCompanions(files recording.Opener, name string) error {
	r := &reader{Recording: &base.Recording{}, files: files, name: name}
	defer r.Close()
	if err := r.readSet(matfile.Want{"data": nil}); err != nil || r.field("data").Kind() != matfile.Text {
		return err
	}
	_, _, err := r.openData()
	return err
}

// readSet finds the fields in the variable EEG, or, as EEGLAB saves them since 2021, as variables.
func (r *reader) readSet(fields matfile.Want) error {
	src, err := r.files(r.name)
	if err != nil {
		return err
	}
	want := matfile.Want{"EEG": fields, "ALLEEG": nil}
	maps.Copy(want, fields)
	file, err := matfile.Open(src, want)
	if err != nil {
		return err
	}
	r.Own(file)
	r.Head.Format = "EEGLAB (MATLAB " + file.Version + ")"
	r.eeg = cmp.Or(file.Variables.Field(0, "EEG"), file.Variables)
	switch {
	case r.eeg.Len() > 1, r.field("ALLEEG") != nil:
		return errors.New("it holds several EEGLAB datasets; save each in a file of its own")
	case r.field("data") == nil:
		return errors.New("not an EEGLAB dataset with samples: its field data is missing or empty")
	}
	return nil
}

func (r *reader) field(name string) *matfile.Value { return r.eeg.Field(0, name) }

// count returns a field that counts something, or the fallback if it is empty.
func (r *reader) count(name string, fallback float64) (int, error) {
	n := fallback
	if r.field(name) != nil {
		n = r.field(name).Number()
	}
	if !(n >= 1 && n <= 1<<40 && n == math.Trunc(n)) {
		return 0, fmt.Errorf("its field %s is missing or is no count (%g); load it in EEGLAB and save it again", name, n)
	}
	return int(n), nil
}

func (r *reader) readShape() error {
	dims := [3]float64{0, 0, 1}
	if array := r.field("data").Array(); array != nil {
		for i, size := range array.Dims[:min(len(dims), len(array.Dims))] {
			dims[i] = float64(size)
		}
	}
	var signalsErr, pointsErr, epochsErr error
	r.signals, signalsErr = r.count("nbchan", dims[0])
	r.points, pointsErr = r.count("pnts", dims[1])
	r.epochs, epochsErr = r.count("trials", dims[2])
	r.rate = r.field("srate").Number()
	if err := cmp.Or(signalsErr, pointsErr, epochsErr, base.CheckSignals(r.signals), base.CheckRate(r.rate)); err != nil {
		return err
	}
	if r.epochs > base.MaxEvents || r.points*r.epochs > 1<<40 {
		return fmt.Errorf("it claims %d epochs of %d samples; the limit is %d epochs, and one year", r.epochs, r.points, base.MaxEvents)
	}
	r.Head.Frames = r.points * r.epochs
	r.Head.FrameSeconds = 1 / r.rate
	return nil
}

func (r *reader) findSamples() error {
	data := r.field("data")
	if data.Kind() == matfile.Text {
		return r.findSamplesInFile()
	}
	array := data.Array()
	if array == nil {
		return errors.New("its field data is neither an array of real numbers nor a file's name; save it again from EEGLAB")
	}
	if array.Len() != r.signals*r.Head.Frames || array.Dims[0] != r.signals && r.signals > 1 {
		return fmt.Errorf("its data has the size %v, but it counts %d channels, %d samples and %d epochs; "+
			"load it in EEGLAB and save it again", array.Dims, r.signals, r.points, r.epochs)
	}
	r.sampleType = array.Type
	r.Samples = stored.Multiplexed(array.Data, 0, array.Type, r.signals)
	return nil
}

func (r *reader) openData() (recording.File, string, error) {
	stated := r.field("data").Text()
	file, found, err := base.Companion(r.files, "data file", stated, base.Stem(r.name)+path.Ext(stated), base.Stem(r.name)+".fdt")
	if err == nil {
		r.NoteRenamed(stated, found)
	}
	return file, found, err
}

// findSamplesInFile wants the exact size: the data file has no header, so nothing else shows that
// it belongs to another version of the dataset, with other channels.
func (r *reader) findSamplesInFile() error {
	file, name, err := r.openData()
	if err != nil {
		return err
	}
	r.sampleType = stored.Float32
	if size := int64(r.signals * r.Head.Frames * r.sampleType.Bytes); file.Size() != size {
		return fmt.Errorf("its data file %q has %d bytes, but %d channels of %d samples take %d; copy or download both again",
			name, file.Size(), r.signals, r.Head.Frames, size)
	}
	r.Samples = stored.Multiplexed(file, 0, r.sampleType, r.signals)
	if strings.EqualFold(path.Ext(name), ".dat") { // early versions of EEGLAB stored the transpose
		src, copied := stored.Nearby(file)
		r.Own(copied)
		r.Samples = stored.Vectorized(src, 0, r.sampleType, r.signals, r.Head.Frames)
	}
	return nil
}
