package pipeline

import (
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/montage"
	stored "github.com/eeglake/eeglake/shards/window"
)

// SignalType tells a montage what a file says of a signal.
func SignalType(kind recording.Kind) montage.SignalType {
	switch kind {
	case recording.Unstated:
		return montage.Untyped
	case recording.EEG:
		return montage.TypedEEG
	}
	return montage.TypedOther
}

// nameChannels settles the channels of the recording's rows, once the montage is bound.
func (rec *recordingState) nameChannels() error {
	rec.layout = rec.Pipeline.layout
	if !rec.layout.Native {
		rec.channels = rec.standard
		rec.report.Channels = rec.channels.Len()
		return nil
	}
	rec.channels = &stored.ChannelSet{}
	for _, c := range rec.recorded.Own {
		kind := stored.Electrode
		if c.Pair {
			kind = stored.Pair
		}
		rec.channels.Add(c.Name, kind, c.Position, c.Measured)
	}
	if rec.recipe.AmplitudeChannel {
		rec.channels.Add(recipe.AmplitudeChannelName, stored.Other, nil, false)
	}
	rec.layout.Channels = rec.channels.Names
	rec.report.Channels = rec.channels.Len()
	return rec.layout.Validate()
}
