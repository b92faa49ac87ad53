package pipeline

import (
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/normalize"
)

var unscaled = normalize.Scaler{Scale: 1}

func ruleOf(s recipe.Scale) normalize.Rule {
	return normalize.Rule{Method: normalize.Method(s.Method), Percentiles: s.Percentiles}
}

// A fit gathers samples for one scaler per channel, or for one that all share.
type fit struct {
	rule      normalize.Rule
	summaries []*normalize.Summary
	channels  int
}

func newFit(rule normalize.Rule, channels int, perChannel bool) fit {
	f := fit{rule: rule, summaries: []*normalize.Summary{rule.NewSummary()}, channels: channels}
	for perChannel && len(f.summaries) < channels {
		f.summaries = append(f.summaries, rule.NewSummary())
	}
	return f
}

func (f fit) add(channel int, x []float32) { f.summaries[channel%len(f.summaries)].Add(x) }

func (f fit) scalers() []normalize.Scaler {
	var scalers []normalize.Scaler
	for _, summary := range f.summaries {
		scalers = append(scalers, summary.Scaler())
	}
	return slices.Repeat(scalers, f.channels/len(scalers))
}

// fitScalers settles the scalers that hold for the whole recording.
func (rec *recordingState) fitScalers() error {
	scale := rec.recipe.Scale
	channels := len(rec.limits)
	switch {
	case scale.Method == recipe.None:
		rec.scalers = slices.Repeat([]normalize.Scaler{unscaled}, channels)
	case scale.Method == recipe.Fixed:
		rec.scalers = slices.Repeat([]normalize.Scaler{{Offset: float32(scale.Offset), Scale: float32(scale.Scale)}}, channels)
	case scale.Scope == recipe.ScopeCorpus:
		for c := range channels {
			i := c % len(scale.Fitted.Scale)
			scaler := normalize.Scaler{Offset: float32(scale.Fitted.Offset[i]), Scale: float32(scale.Fitted.Scale[i])}
			rec.scalers = append(rec.scalers, scaler)
		}
	case scale.Scope == recipe.ScopeRecording:
		f := newFit(ruleOf(scale), channels, scale.PerChannel)
		err := rec.eachPiece(func(c int, x []float32) {
			if rec.recipe.Outliers.Policy == recipe.Clip && rec.limits[c] != noLimit && !rec.limits[c].admits(dsp.MinMax(x)) {
				x = slices.Clone(x)
				rec.limits[c].clip(x)
			}
			f.add(c, x)
		})
		rec.scalers = f.scalers()
		return err
	}
	return nil
}

func (rec *recordingState) scalerOf(channel int) normalize.Scaler {
	if rec.scalers == nil {
		return unscaled
	}
	return rec.scalers[channel]
}

// scale notes a window's scalers in its row. If it has its own, they are fitted and applied here.
func (rec *recordingState) scale(w *window, row *shardfile.Row) {
	rule := ruleOf(rec.recipe.Scale)
	b := &rec.buffers
	var own normalize.Scaler
	if rec.scalers == nil && !rec.recipe.Scale.PerChannel {
		own, b.scratch = rule.Fit(b.scratch, w.channels...)
	}
	for c, x := range w.channels {
		scaler := unscaled
		switch {
		case x == nil:
		case rec.scalers != nil:
			scaler = rec.scalers[c]
		default:
			if rec.recipe.Scale.PerChannel {
				own, b.scratch = rule.Fit(b.scratch, x)
			}
			own.Apply(x)
			scaler = own
		}
		row.ChannelMask[c] = x != nil
		row.Offset[c] = scaler.Offset
		row.Scale[c] = scaler.Scale
	}
}
