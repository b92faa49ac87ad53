package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/upkeep"
)

func newForgetCommand(a *app) *cobra.Command {
	var subjects []string
	var yes, evenIfAbsent bool
	cmd := &cobra.Command{
		Use:   "forget --subject SUBJECT [--yes]",
		Short: "Remove a person from every dataset, view and index, for good",
		Long: `Remove a person from every dataset, feature view and index, and keep them from being ingested again.

Old and pinned versions that held them can no longer be read. Runs are listed and left as they
are: retrain or remove those. Without --yes it only shows what it would do.`,
		Example: `  eeglake forget --subject eegmmidb/S007
  eeglake forget --subject eegmmidb/S007 --yes`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if slices.Contains(subjects, "") {
				return usagef("--subject is empty")
			}
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			title := "searching"
			if yes {
				title = "forgetting"
			}
			bar, stop := a.startProgress(title)
			plan, err := upkeep.Forget(cmd.Context(), lk, subjects,
				upkeep.ForgetOptions{EvenIfAbsent: evenIfAbsent, DryRun: !yes, Progress: bar.count})
			stop()
			if err != nil {
				return err
			}
			if !yes {
				defer a.notef("nothing was changed; add --yes to go ahead, which cannot be undone")
			}
			result := struct {
				*upkeep.Forgetting
				DryRun bool `json:"dry_run"`
			}{plan, !yes}
			return a.print(result, func(t *textTable) { printForgetting(t, plan, yes) })
		},
	}
	cmd.Flags().StringArrayVar(&subjects, "subject", nil, "a subject_id, such as eegmmidb/S007 (repeatable)")
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do it")
	cmd.Flags().BoolVar(&evenIfAbsent, "even-if-absent", false, "accept an id that the lake does not have, to keep it out")
	cmd.Flags().Bool("dry-run", false, "only show what would be removed, as is done without --yes")
	cmd.MarkFlagsMutuallyExclusive("yes", "dry-run")
	_ = cmd.MarkFlagRequired("subject")
	return cmd
}

func printForgetting(t *textTable, f *upkeep.Forgetting, done bool) {
	if len(f.Tables) > 0 {
		t.row("KIND", "NAME", "ROWS", "VERSIONS LOST")
	}
	for _, trace := range f.Tables {
		lost := versionRanges(trace.Versions)
		if trace.Plan {
			lost += "; and its cluster plan"
		}
		t.row(trace.Kind, trace.Name, wholeNumber(trace.Rows), lost)
	}
	if len(f.Runs) > 0 {
		t.linef("runs that trained on them (retrain or remove these): %s", strings.Join(f.Runs, ", "))
	}
	if len(f.ValidatedRuns) > 0 {
		t.linef("runs that were only validated on them: %s", strings.Join(f.ValidatedRuns, ", "))
	}
	if len(f.Shares) > 0 {
		t.linef("views that pool their rows with other people's (make these again): %s", strings.Join(f.Shares, ", "))
	}
	if len(f.Ambiguous) > 0 {
		t.linef("views with an id that lacks its corpus, and may be theirs (check these): %s", strings.Join(f.Ambiguous, ", "))
	}
	if len(f.OtherIDs) > 0 {
		t.linef("other ids with the same recordings (forget these too): %s", strings.Join(f.OtherIDs, ", "))
	}
	if done {
		t.linef("forgot %s; source files, exports, backups and loaders' caches are yours to clear", strings.Join(f.Subjects, ", "))
	}
}
