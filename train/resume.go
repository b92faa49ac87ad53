package train

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/store"
)

// Presets, protocols and tasks may change between releases, and a run must still resume. So a run
// records the options that it was begun with, and the same options give it the settings that it has.

// resumes reports whether a call with these options goes on with run, which may be nil.
func resumes(run *store.Run, kind string, asked []string) bool {
	return run != nil && run.Kind == kind && (run.Asked == nil || slices.Equal(run.Asked, asked))
}

// resumedSettings returns the assignments that give target, which holds the present defaults, the run's settings.
func resumedSettings(run *store.Run, target any) []string {
	return run.Completed(settings.Flatten(target)).Assignments("")
}

// resume configures the call again with the run's own settings, if it is the one that began the run.
func (f *finetuning) resume(ctx context.Context, lk *lake.Lake, options FinetuneOptions) error {
	if !resumes(f.run, store.FineTuned, f.asked) || f.run.Model != f.config.Preset.Name ||
		f.run.Settings.Text("protocol") != strconv.Quote(f.Protocol) {
		return nil
	}
	ofEncoder := f.run.Completed(settings.Flatten(f.config)).Assignments(encoder.Scope + ".")
	f.Set = slices.Concat(ofEncoder, resumedSettings(f.run, f.classifier.Protocol), options.Set)
	f.Note = nil // the notes have been given
	if err := f.configure(ctx, lk); err != nil {
		return err
	}
	folds, _ := strconv.Atoi(f.run.Settings.Text("folds"))
	seeds, _ := strconv.Atoi(f.run.Settings.Text("seeds"))
	f.Note = options.Note
	f.Where = cmp.Or(options.Where, f.run.Where)
	f.Folds = cmp.Or(options.Folds, folds)
	f.Seeds = cmp.Or(options.Seeds, seeds, f.Seeds)
	return nil
}
