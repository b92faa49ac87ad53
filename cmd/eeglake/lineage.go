package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func newLineageCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "lineage NAME [KEY]",
		Short: "Trace a view, or one of its rows, to its checkpoint, dataset, recipe and source file",
		Long: `Trace a view, or one of its rows, to its checkpoint, dataset, recipe and source file.

NAME may also be a dataset or a run. With --json, each recipe is given in full.`,
		Example: `  eeglake lineage emb
  eeglake lineage emb eegmmidb/S001R02@10000`,
		Args:              arguments("NAME", "[KEY]"),
		ValidArgsFunction: a.completeNames(lake.View, lake.Dataset, lake.Run),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			step, err := upkeep.Lineage(cmd.Context(), lk, args[0], append(args, "")[1])
			if err != nil {
				return err
			}
			return a.print(step, func(t *textTable) { printStep(t, step, "", "") })
		},
	}
}

// printStep draws a step behind branch, and those that it came from below it, behind indent.
func printStep(t *textTable, step *upkeep.Step, branch, indent string) {
	var details []string
	for _, detail := range step.Details {
		details = append(details, detail.Name+"="+detail.Value)
	}
	t.row(branch + step.Kind + " " + step.Name + "  " + strings.Join(details, " "))
	for i, from := range step.From {
		if i < len(step.From)-1 {
			printStep(t, from, indent+"├─ ", indent+"│  ")
		} else {
			printStep(t, from, indent+"└─ ", indent+"   ")
		}
	}
}
