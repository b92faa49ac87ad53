package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/montage"
)

// ErrNoChannels matches the error of a recording that is readable, but lacks the montage's channels.
var ErrNoChannels = errors.New("it lacks the montage's channels")

type noChannels struct{ error }

func (noChannels) Is(target error) bool { return target == ErrNoChannels }
func (e noChannels) Unwrap() error      { return e.error }

func (rec *recordingState) findChannels() (err error) {
	signals := rec.header.Signals
	if len(signals) == 0 {
		return fault.Errorf(fault.BadInput, "it holds annotations and no signals; to label a recording with them, pass it with %s",
			fault.Option("labels"))
	}
	whyUnusable := make([]error, len(signals))
	for i, s := range signals {
		_, _, whyUnusable[i] = calibration(&s)
		if slices.Contains(rec.in.unusable, i) {
			whyUnusable[i] = errors.New("most of its samples are not numbers")
		}
		rec.sources = append(rec.sources, montage.Source{
			Label: s.Label, Usable: whyUnusable[i] == nil, Type: SignalType(s.Kind), Position: s.Position,
		})
	}
	montage.Assign(rec.sources, rec.recipe.Electrodes)
	rec.names = rec.readNames(rec.sources)
	if rec.recorded, err = rec.bind(rec.sources, montage.Options{}); err != nil {
		return howToTellElectrodes(err)
	}
	rec.report.Prefixed = slices.ContainsFunc(rec.recorded.Sources, rec.hasPrefix)
	rec.report.Missing = rec.recorded.Missing
	leftOut := rec.wantedButUnusable(whyUnusable)
	if len(rec.recorded.Sources) == 0 {
		return rec.noChannelsError(leftOut)
	}
	if len(leftOut) > 0 {
		rec.repair("unusable_signal", strings.Join(leftOut, "; "))
	}
	rec.binding, err = rec.bind(rec.sources, rec.recipe.MontageOptions())
	return err
}

func (rec *recordingState) hasPrefix(signal int) bool {
	before, _, hasHyphen := strings.Cut(rec.sources[signal].Label, "-")
	electrode, _, _ := strings.Cut(rec.names[signal].Channel, "-")
	return hasHyphen && montage.Clean(before) != electrode
}

// wantedButUnusable describes the signals that the montage would have taken if they were voltages.
func (rec *recordingState) wantedButUnusable(why []error) (described []string) {
	all := slices.Clone(rec.sources)
	for i := range all {
		all[i].Usable = all[i].Usable || why[i] != nil
	}
	wanted, err := rec.bind(all, montage.Options{})
	if err != nil {
		return nil
	}
	for _, signal := range wanted.Sources {
		if why[signal] != nil {
			described = append(described, fmt.Sprintf("%q was left out: %v", all[signal].Label, why[signal]))
		}
	}
	return described
}

func (rec *recordingState) noChannelsError(leftOut []string) error {
	if len(leftOut) > 0 {
		return fault.Errorf(fault.BadInput,
			"none of the montage's channels is usable; %s (if the header lacks the unit, give it with %s)",
			leftOut[0], fault.Option("unit"))
	}
	return noChannels{fault.Errorf(fault.BadInput, "it has none of the channels of the montage %s; its signals include %q: "+
		"name some with %s 'montage=[…]', or say which is which with %[3]s 'electrodes={SIGNAL: C4, …}'",
		cmp.Or(rec.recipe.Montage.Name, strings.Join(rec.recipe.Montage.Channels, ", ")), rec.someLabels(), fault.Option("set"))}
}

func (rec *recordingState) someLabels() (labels []string) {
	const shown = 8
	for _, s := range rec.sources[:min(shown, len(rec.sources))] {
		labels = append(labels, s.Label)
	}
	return labels
}

// howToTellElectrodes adds the ways out to a montage's refusal of a recording's names.
func howToTellElectrodes(err error) error {
	switch {
	case errors.Is(err, montage.ErrSockets):
		return noChannels{fault.Errorf(fault.BadInput, "%w; say which socket is which site with %s 'electrodes={A1: Cz, …}', "+
			"or list sockets with %[2]s 'montage=[A1, B3, …]'", err, fault.Option("set"))}
	case errors.Is(err, montage.ErrUntyped):
		return noChannels{fault.Errorf(fault.BadInput, "%w; name their sites with %s 'electrodes={E1: Fp1, …}', list them with %[2]s "+
			"'montage=[E1, …]', or give their types or positions in a BIDS channels.tsv or electrodes.tsv", err, fault.Option("set"))}
	}
	return err
}
