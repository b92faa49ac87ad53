package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/upkeep"
)

type rmOptions struct{ force, yes, dryRun bool }

func newRmCommand(a *app) *cobra.Command {
	var opts rmOptions
	cmd := &cobra.Command{
		Use:   "rm NAME...",
		Short: "Delete datasets, feature views or runs, with all their versions",
		Long: `Delete datasets, feature views or runs, with all their versions. This cannot be undone.

It refuses what a run or view was made from, unless that goes too. On a terminal it asks first.`,
		Example: `  eeglake rm emb
  eeglake rm mmi first emb --dry-run
  eeglake rm runs/first --yes`,
		Args:              arguments("NAME..."),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View, lake.Run),
		RunE:              func(cmd *cobra.Command, names []string) error { return a.remove(cmd.Context(), names, opts) },
	}
	cmd.Flags().BoolVar(&opts.force, "force", false, "delete even what a run or view was made from")
	cmd.Flags().BoolVarP(&opts.yes, "yes", "y", false, "do not ask")
	cmd.Flags().BoolVar(&opts.dryRun, "dry-run", false, "only show what would be deleted")
	return cmd
}

func (a *app) remove(ctx context.Context, names []string, opts rmOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	var bar *progress
	stop := func() {}
	removals, err := upkeep.Remove(ctx, lk, names, upkeep.RemoveOptions{
		Force: opts.force, DryRun: opts.dryRun,
		Confirm: func(removals []upkeep.Removal) bool {
			if !opts.yes && !a.confirm(ctx, "Delete "+strings.Join(describeRemovals(removals), " and ")+" for good?") {
				return false
			}
			bar, stop = a.startProgress("deleting " + strings.Join(names, ", ")) // only now: a bar would overwrite the question
			return true
		},
		Progress: func(done, total int64) { bar.count(done, total) },
	})
	stop()
	if err != nil {
		return err
	}
	result := struct {
		Removals []upkeep.Removal `json:"removed"`
		DryRun   bool             `json:"dry_run"`
	}{removals, opts.dryRun}
	return a.print(result, func(t *textTable) {
		for _, description := range describeRemovals(removals) {
			t.linef("%s %s", deletedOrWould(opts.dryRun), description)
		}
	})
}

func describeRemovals(removals []upkeep.Removal) []string {
	var descriptions []string
	for _, r := range removals {
		descriptions = append(descriptions, fmt.Sprintf("the %s %s (%s)", r.Kind, r.Name, humanize.Bytes(uint64(r.Bytes))))
	}
	return descriptions
}

// confirm asks a person at a terminal. A script has said what it wants, and is not asked.
func (a *app) confirm(ctx context.Context, question string) bool {
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return true
	}
	fmt.Fprintf(a.stderr, "%s [y/N] ", question)
	answers := make(chan string, 1)
	go func() { // a read cannot be cancelled; after Ctrl-C it ends with the process
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}
