package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest/recipe"
)

func newRecipesCommand(a *app) *cobra.Command {
	var overrides []string
	cmd := &cobra.Command{
		Use:   "recipes [NAME|FILE]",
		Short: "List the shipped recipes, or print one",
		Long: `List the shipped recipes, or print one as a file to copy and edit.

Given a file or --set, it checks the recipe and prints it with every default filled in.`,
		Example: `  eeglake recipes
  eeglake recipes cbramod > mine.yaml
  eeglake recipes lehmann --set window.seconds=2`,
		Args:      arguments("[NAME]"),
		ValidArgs: recipe.Names(),
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 1:
				return a.showRecipe(args[0], overrides)
			case len(overrides) > 0:
				return usagef("--set needs the NAME of a recipe")
			}
			return a.listRecipes()
		},
	}
	addRecipeOverrides(cmd, &overrides)
	return cmd
}

func addRecipeOverrides(cmd *cobra.Command, overrides *[]string) {
	cmd.Flags().StringArrayVar(overrides, "set", nil, "override a recipe's `KEY=VALUE`, such as window.seconds=4; the last one wins")
}

// recipeUsage counts a recipe that cannot be used as wrong usage.
func recipeUsage(err error) error {
	if errors.Is(err, recipe.ErrInvalid) {
		return asInvalid(err)
	}
	return err
}

func (a *app) showRecipe(nameOrPath string, overrides []string) error {
	r, err := recipe.Load(nameOrPath, overrides...)
	if err != nil {
		return recipeUsage(err)
	}
	text, shipped := recipe.Shipped(nameOrPath)
	if !shipped || len(overrides) > 0 {
		text = r.YAML()
	}
	return a.print(r, func(t *textTable) { t.linef("%s", strings.TrimSuffix(text, "\n")) })
}

func (a *app) listRecipes() error {
	type entry struct {
		Name     string  `json:"name"`
		Channels int     `json:"channels"`
		Rate     float64 `json:"rate"`
		Seconds  float64 `json:"seconds"`
		About    string  `json:"about"`
	}
	var entries []entry
	for _, name := range recipe.Names() {
		r, err := recipe.Load(name)
		if err != nil {
			return err
		}
		text, _ := recipe.Shipped(name)
		title, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
		entries = append(entries, entry{name, len(r.Channels()), r.Rate, r.Window.Seconds, title})
	}
	return a.print(entries, func(t *textTable) {
		t.row("NAME", "CHANNELS", "RATE", "WINDOW", "ABOUT")
		for _, e := range entries {
			channels := fmt.Sprint(e.Channels)
			if e.Channels == 0 {
				channels = "native"
			}
			t.row(e.Name, channels, fmt.Sprint(e.Rate, " Hz"), fmt.Sprint(e.Seconds, " s"), e.About)
		}
	})
}
