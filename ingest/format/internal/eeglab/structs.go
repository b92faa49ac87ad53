package eeglab

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/matfile"
	"github.com/eeglake/eeglake/ingest/recording"
)

// A channel's type is free text. These are the words of BIDS and of MNE; any other says nothing.
var kinds = map[string]recording.Kind{
	"eeg": recording.EEG, "seeg": recording.EEG, "ecog": recording.EEG, "dbs": recording.EEG,
	"eog": recording.EOG, "heog": recording.EOG, "veog": recording.EOG,
	"ecg": recording.ECG, "ekg": recording.ECG, "emg": recording.EMG,
	"stim": recording.Trigger, "trig": recording.Trigger, "trigger": recording.Trigger,
	"meg": recording.MEG, "megmag": recording.MEG, "meggrad": recording.MEG, "mag": recording.MEG, "grad": recording.MEG,
	"misc": recording.Other, "resp": recording.Other, "gsr": recording.Other, "ppg": recording.Other, "temp": recording.Other,
}

// label returns a text, or a number as text.
func label(v *matfile.Value) (string, error) {
	if v.Kind() == matfile.Other {
		return "", errors.New("a label or an event's type is a MATLAB object or a list; convert it with char, and save again")
	}
	if number := v.Number(); !math.IsNaN(number) {
		return strconv.FormatFloat(number, 'f', -1, 64), nil
	}
	return v.Text(), nil
}

func (r *reader) readChannels() error {
	channels := r.field("chanlocs")
	if channels.Len() > 0 && channels.Len() != r.signals {
		return fmt.Errorf("it has %d channels, but labels for %d; load it in EEGLAB and save it again", r.signals, channels.Len())
	}
	nose := r.field("chaninfo").Field(0, "nosedir").Text()
	for i := range r.signals {
		name, err := label(channels.Field(i, "labels"))
		if err != nil {
			return err
		}
		axis := func(name string) float64 { return channels.Field(i, name).Number() }
		r.Head.Signals = append(r.Head.Signals, recording.Signal{
			Label: cmp.Or(name, fmt.Sprintf("EEG %03d", i)), // as MNE names them
			Kind:  kinds[strings.ToLower(strings.TrimSpace(channels.Field(i, "type").Text()))],
			Rate:  r.rate, SamplesPerFrame: 1, Encoding: r.sampleType.Encoding(), Gain: 1, Unit: "µV",
			Position: position(axis("X"), axis("Y"), axis("Z"), nose),
		})
	}
	r.ScalePositions()
	return nil
}

// position turns coordinates, whose nose is on the given axis, into the head frame.
func position(x, y, z float64, nose string) *[3]float64 {
	switch strings.ToUpper(nose) {
	case "+Y":
		return base.Position(x, y, z)
	case "-Y":
		return base.Position(-x, -y, z)
	case "-X":
		return base.Position(y, -x, z)
	}
	return base.Position(-y, x, z)
}

// readEvents takes latencies, which count samples from 1 and may have a fraction.
func (r *reader) readEvents() error {
	for epoch := 1; epoch < r.epochs; epoch++ {
		r.AddBreak(base.Break{At: epoch * r.points})
	}
	events := r.field("event")
	for i := range events.Len() {
		name, err := label(events.Field(i, "type"))
		if err != nil {
			return err
		}
		frame := events.Field(i, "latency").Number() - 1
		event := recording.Event{Start: frame / r.rate, Label: name}
		// A boundary's duration is that of the data that was cut out, and covers nothing that is left.
		if strings.EqualFold(strings.TrimSpace(name), "boundary") || name == "-99" {
			if math.Abs(frame) < float64(r.Head.Frames) {
				r.AddBreak(base.Break{At: int(math.Ceil(frame))})
			}
		} else if samples := events.Field(i, "duration").Number(); samples > 0 {
			event.Duration = samples / r.rate
		}
		if err := r.AddEvent(event); err != nil {
			return err
		}
	}
	return nil
}
