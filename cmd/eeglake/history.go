package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func newHistoryCommand(a *app) *cobra.Command {
	var limit uint
	cmd := &cobra.Command{
		Use:   "history NAME",
		Short: "List the versions of a dataset or feature view",
		Long: `List the versions of a dataset or feature view, newest first.

Every command that reads takes NAME@VERSION for one of them.`,
		Example: `  eeglake history mmi
  eeglake history mmi --limit 5 --json`,
		Args:              arguments("NAME"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			versions, err := upkeep.History(cmd.Context(), lk, args[0], upkeep.HistoryOptions{Warn: a.warn})
			if err != nil {
				return err
			}
			if limit > 0 {
				versions = versions[:min(limit, uint(len(versions)))]
			}
			return a.print(versions, func(t *textTable) {
				t.row("VERSION", "TIME", "OPERATION", "ROWS", "FILES", "NOTE")
				for _, v := range versions {
					t.row(v.Version, localMinute(v.Time), v.Operation, wholeNumber(v.Rows),
						fmt.Sprintf("+%d -%d", v.FilesAdded, v.FilesRemoved), versionNote(v))
				}
			})
		},
	}
	cmd.Flags().UintVar(&limit, "limit", 0, "show only so many of the newest versions")
	return cmd
}

func versionNote(v upkeep.Version) string {
	var notes []string
	for _, key := range slices.Sorted(maps.Keys(v.Parameters)) {
		notes = append(notes, fmt.Sprintf("%s=%.60s", key, v.Parameters[key]))
	}
	if len(v.PinnedBy) > 0 {
		notes = append(notes, "pinned by "+strings.Join(v.PinnedBy, ", "))
	}
	if v.Retired != "" {
		notes = append(notes, "unreadable: "+v.Retired)
	}
	return strings.Join(notes, "; ")
}
