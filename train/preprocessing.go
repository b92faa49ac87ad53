package train

import (
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/store"
)

// recipeDifferences describes how the samples made by two stored recipes differ, for an encoder
// that does or does not take any channels.
func recipeDifferences(before, after []byte, anyChannels bool) ([]string, error) {
	first, err := catalog.ParseRecipe(before)
	if err != nil {
		return nil, err
	}
	second, err := catalog.ParseRecipe(after)
	if err != nil {
		return nil, err
	}
	differences := diffWithout(first.Preprocessing(), second.Preprocessing(), "montage", anyChannels)
	for i, line := range differences {
		if strings.HasPrefix(line, "scale.fitted") {
			differences[i] = "scale.fitted: the scalers were fitted on different data"
		}
	}
	return differences, nil
}

// checkPreprocessing refuses a dataset whose windows were not made as the run's were. With force it only warns.
func checkPreprocessing(run *store.Run, anyChannels bool, dataset *shards.Dataset, force bool, warn func(string)) error {
	var differences []string
	if len(run.Recipe) > 0 {
		var err error
		differences, err = recipeDifferences(run.Recipe, []byte(dataset.Recipe()), anyChannels)
		if err != nil {
			return fmt.Errorf("cannot compare %s with the run %s: %w", dataset, run.Name, err)
		}
	}
	if len(differences) == 0 {
		differences = inputDifferences(run.Input, dataset, anyChannels)
	}
	if len(differences) == 0 {
		return nil
	}
	problem := fmt.Sprintf("%s was preprocessed differently from the windows of the run %s:\n  %s",
		dataset, run.Name, strings.Join(differences, "\n  "))
	if force {
		notef(warn, "%s", problem)
		return nil
	}
	if len(run.Datasets) > 0 {
		return fault.Errorf(fault.Mismatch, "%s\ningest it again with %s %s, or pass %s to go on",
			problem, fault.Option("like"), run.Datasets[0].Ref, fault.Option("force"))
	}
	return fault.Errorf(fault.Mismatch, "%s\ningest it again with the recipe that `eeglake models` lists for %s, or pass %s to go on",
		problem, run.Model, fault.Option("force"))
}

// inputDifferences describes why an encoder of one input cannot read a dataset's windows.
func inputDifferences(in encoder.Input, dataset *shards.Dataset, anyChannels bool) []string {
	return diffWithout(settings.Flatten(in), settings.Flatten(inputOf(dataset.Layout())), "channels", anyChannels)
}

func diffWithout(a, b settings.Values, key string, leaveOut bool) []string {
	if leaveOut {
		delete(a, key)
		delete(b, key)
	}
	return a.Diff(b)
}
