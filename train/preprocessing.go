package train

import (
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/store"
)

// recipeDifferences describes how the samples made by two stored recipes differ.
func recipeDifferences(before, after []byte) ([]string, error) {
	first, err := catalog.ParseRecipe(before)
	if err != nil {
		return nil, err
	}
	second, err := catalog.ParseRecipe(after)
	if err != nil {
		return nil, err
	}
	differences := first.Preprocessing().Diff(second.Preprocessing())
	for i, line := range differences {
		if strings.HasPrefix(line, "scale.fitted") {
			differences[i] = "scale.fitted: the scalers were fitted on different data"
		}
	}
	return differences, nil
}

// checkPreprocessing refuses a dataset whose windows were not made as the run's were. With force it only warns.
func checkPreprocessing(run *store.Run, dataset *shards.Dataset, force bool, warn func(string)) error {
	var differences []string
	if len(run.Recipe) > 0 {
		var err error
		differences, err = recipeDifferences(run.Recipe, []byte(dataset.Recipe()))
		if err != nil {
			return fmt.Errorf("cannot compare %s with the run %s: %w", dataset, run.Name, err)
		}
	}
	if len(differences) == 0 {
		differences = settings.Flatten(run.Input).Diff(layoutSettings(dataset.Layout()))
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

func layoutSettings(layout shards.Layout) settings.Values { return settings.Flatten(inputOf(layout)) }
