package train

import (
	"fmt"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/store"
)

// compareWithRun compares a dataset's preprocessing with that of a run's windows, for an encoder that
// does or does not take any channels.
func compareWithRun(run *store.Run, anyChannels bool, dataset *shards.Dataset) (c identity.Comparison, err error) {
	config, err := run.Config()
	if err != nil {
		return c, err
	}
	have := identity.Identity{Method: identity.Method{AnyMontage: anyChannels, Microvolts: encoder.UndoesScaler(config.Encoder)}}
	next := have
	if len(run.Recipe) > 0 {
		if have.Preprocessing, err = identity.PreprocessingOf(run.Recipe, run.Input.Channels); err != nil {
			return c, err
		}
	}
	if next.Preprocessing, err = dataset.Preprocessing(); err != nil {
		return c, err
	}
	if c = identity.Compare(have, next); c.Differs() {
		return c, nil
	}
	return compareInputs(run.Input, dataset, anyChannels), nil // imported weights have a shape, if no recipe
}

// checkPreprocessing refuses a dataset whose windows were not made as the run's were. With force it only warns.
func checkPreprocessing(run *store.Run, anyChannels bool, dataset *shards.Dataset, force bool, warn func(string)) error {
	comparison, err := compareWithRun(run, anyChannels, dataset)
	if err != nil {
		return fmt.Errorf("cannot compare %s with the run %s: %w", dataset, run.Name, err)
	}
	if !comparison.Differs() {
		return nil
	}
	problem := fmt.Sprintf("%s was preprocessed differently from the windows of the run %s:\n%s", dataset, run.Name, comparison)
	if force {
		notef(warn, "%s", problem)
		return nil
	}
	if len(run.Datasets) > 0 {
		return fault.Errorf(fault.Mismatch, "%s\ningest it again with %s %s, or pass %s to go on",
			problem, fault.Option("like"), run.Datasets[0].Ref, fault.Option("force"))
	}
	return fault.Errorf(fault.Mismatch,
		"%s\ningest it again with the recipe that `eeglake models` lists for %s, or pass %s to go on",
		problem, run.Model, fault.Option("force"))
}

// compareInputs says why an encoder of one input cannot read a dataset's windows.
func compareInputs(in encoder.Input, dataset *shards.Dataset, anyChannels bool) identity.Comparison {
	of := func(in encoder.Input) identity.Identity {
		return identity.Identity{
			Method: identity.Method{AnyMontage: anyChannels}, Preprocessing: identity.Preprocessing(settings.Flatten(in)),
		}
	}
	return identity.Compare(of(in), of(inputOf(dataset.Layout())))
}
