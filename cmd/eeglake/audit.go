package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

func newAuditCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "audit A [B]",
		Short: "List the people and recordings that two datasets share",
		Long: `List the subjects that two datasets share, and the recordings that have identical samples,
also under other names or headers. Exit 1 if there are any.

Given one dataset, it compares its splits with each other.`,
		Example: `  eeglake audit tueg tuab
  eeglake audit tuab`,
		Args:              arguments("A", "[B]"),
		ValidArgsFunction: a.completeNames(lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			leaks, err := upkeep.Audit(cmd.Context(), lk, args[0], append(args, "")[1])
			if err != nil {
				return err
			}
			sides := leaks.A + " and " + leaks.B
			if len(args) == 1 {
				sides = "the splits of " + leaks.A
			}
			if err := a.print(leaks, func(t *textTable) { printLeaks(t, leaks, sides) }); err != nil || !leaks.Found() {
				return err
			}
			return fmt.Errorf("%s overlap (shared subjects: %d, identical recordings: %d)",
				sides, len(leaks.Subjects), len(leaks.Recordings))
		},
	}
}

func printLeaks(t *textTable, leaks *upkeep.Leaks, sides string) {
	if !leaks.Found() {
		t.linef("%s share no subject and no recording", sides)
		return
	}
	t.row("SHARED", "IN "+leaks.A, "IN "+leaks.B)
	for _, s := range leaks.Subjects {
		t.row("subject "+s.SubjectID, strings.Join(s.SplitsA, ", "), strings.Join(s.SplitsB, ", "))
	}
	for _, r := range leaks.Recordings {
		t.row("samples", strings.Join(r.A, ", "), strings.Join(r.B, ", "))
	}
}
