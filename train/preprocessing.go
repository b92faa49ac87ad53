package train

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/store"
)

// selecting are the keys of a recipe that choose and label windows, but leave their samples alone.
var selecting = []string{
	"name", "split", "labels", "dtype", "crop", "min_seconds", "require_channels",
	"window.stride", "window.events", "window.offset",
}

// recipeDifferences describes how the samples made by two recipes, given as JSON, differ.
func recipeDifferences(before, after []byte) []string {
	differences := recipeSettings(before).Diff(recipeSettings(after))
	for i, line := range differences {
		if strings.HasPrefix(line, "scale.fitted") {
			differences[i] = "scale.fitted: the scalers were fitted on different data"
		}
	}
	return differences
}

func recipeSettings(recipe []byte) preset.Settings {
	settings := preset.Settings{}
	var sections map[string]json.RawMessage
	_ = json.Unmarshal(recipe, &sections) // one that is no object has no settings
	for name, section := range sections {
		var inner map[string]json.RawMessage
		if json.Unmarshal(section, &inner) != nil {
			settings[name] = section
		}
		for key, value := range inner {
			settings[name+"."+key] = value
		}
	}
	for key := range settings {
		if section, _, _ := strings.Cut(key, "."); slices.Contains(selecting, key) || slices.Contains(selecting, section) {
			delete(settings, key)
		}
	}
	return settings
}

// checkPreprocessing refuses a dataset whose windows were not made as the run's were. With force it only warns.
func checkPreprocessing(run *store.Run, dataset *shards.Dataset, force bool, warn func(string)) error {
	var differences []string
	if len(run.Recipe) > 0 {
		differences = recipeDifferences(run.Recipe, []byte(dataset.Recipe()))
	}
	if len(differences) == 0 {
		differences = inputSettings(run).Diff(layoutSettings(dataset.Layout()))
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
	remedy := "the recipe that `eeglake models` lists for " + run.Model
	if len(run.Datasets) > 0 {
		remedy = "--like " + run.Datasets[0].Ref.String()
	}
	return fmt.Errorf("%s\ningest it again with %s, or pass --force to go on", problem, remedy)
}

func inputSettings(run *store.Run) preset.Settings {
	return layoutSettings(shards.Layout{Channels: run.Input.Channels, Rate: run.Input.Rate, Samples: run.Input.Samples})
}

func layoutSettings(layout shards.Layout) preset.Settings {
	text, _ := json.Marshal(inputOf(layout))
	return recipeSettings(text)
}
