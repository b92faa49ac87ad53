package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/train"
)

func newModelsCommand(a *app) *cobra.Command {
	var objective string
	cmd := &cobra.Command{
		Use:   "models [NAME]",
		Short: "List the encoders, or one's settings",
		Long: `List the encoders with their size at their paper's input, the recipe that ingests for them, and the
objectives that can train them, the default first. With a name, print every setting that --set can change.`,
		Example: "  eeglake models\n  eeglake models mest --objective jepa",
		Args:    arguments("[NAME]"),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				return a.showModel(args[0], objective)
			}
			return a.listModels()
		},
	}
	cmd.Flags().StringVar(&objective, "objective", "", "with NAME, show the settings for this objective")
	return cmd
}

func (a *app) listModels() error {
	models, err := train.Models()
	if err != nil {
		return err
	}
	return a.print(models, func(t *textTable) {
		t.row("MODEL", "PARAMETERS", "INPUT", "RECIPE", "OBJECTIVES")
		previous := ""
		for _, m := range models {
			objectives := strings.Join(m.Objectives, " ")
			if objectives == previous {
				objectives = "as above"
			} else {
				previous = objectives
			}
			t.row(m.Name, fmt.Sprintf("%11s", humanize.Comma(int64(m.Parameters))), modelInput(m), m.Recipe, objectives)
		}
	})
}

func modelInput(m train.Model) string {
	return fmt.Sprintf("%d × %g s at %g Hz", m.Channels, float64(m.Samples)/m.Rate, m.Rate)
}

func (a *app) showModel(name, objective string) error {
	model, settings, err := train.DescribeModel(name, objective)
	if err != nil {
		return err
	}
	result := struct {
		train.Model
		Settings map[string]json.RawMessage `json:"settings"`
	}{model, settings}
	return a.print(result, func(t *textTable) {
		t.linef("%s: %s", model.Name, model.About)
		t.linef("%s parameters for %s, from the recipe %s", humanize.Comma(int64(model.Parameters)), modelInput(model), model.Recipe)
		t.linef("objectives: %s\n", strings.Join(model.Objectives, ", "))
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			t.row(key, string(settings[key]))
		}
	})
}
