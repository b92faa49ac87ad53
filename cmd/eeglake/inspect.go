package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

// inspectors describe each kind of thing in a lake.
var inspectors = map[lake.Kind]func(ctx context.Context, a *app, lk *lake.Lake, name string) error{
	lake.Dataset: inspectDataset,
	lake.View:    inspectView,
	lake.Run:     inspectRun,
}

func newInspectCommand(a *app) *cobra.Command {
	var set []string
	cmd := &cobra.Command{
		Use:   "inspect FILE|NAME",
		Short: "Describe a recording's file, a dataset, a feature view or a run",
		Long: `Describe a recording's file, a dataset, a feature view or a run.

For a file it shows how each signal was understood.
For a dataset it accounts for every second of the source, and names the files with problems.
With --json it also gives the catalog's row for each file.`,
		Example: `  eeglake inspect eegmmidb/S001/S001R04.edf
  eeglake inspect mmi
  eeglake inspect mmi@1 --json`,
		Args: arguments("FILE|NAME"),
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			names, _ := a.completeNames(lake.Dataset, lake.View, lake.Run)(cmd, args, typed)
			return names, cobra.ShellCompDirectiveDefault // files too
		},
		RunE: func(cmd *cobra.Command, args []string) error { return a.inspect(cmd.Context(), args[0], set) },
	}
	cmd.Flags().StringArrayVar(&set, "set", nil,
		"for a file, try the recipe's electrodes as `KEY=VALUE`, such as electrodes=cap.csv")
	return cmd
}

func (a *app) inspect(ctx context.Context, target string, set []string) error {
	info, statErr := os.Stat(target)
	isFolder := statErr == nil && info.IsDir()
	if statErr == nil && !isFolder {
		return a.inspectFile(ctx, target, set)
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	ref, err := lk.Find(ctx, target)
	switch {
	case err == nil && len(set) > 0:
		return usagef("--set is for a file, and %s is in the lake", target)
	case err == nil:
		return inspectors[ref.Kind](ctx, a, lk, target)
	case isFolder:
		return fmt.Errorf("%s is a folder; run `eeglake ingest --dry-run` on it to sum up its recordings, "+
			"or give a name from `eeglake ls`", target)
	case strings.ContainsAny(target, `/\`) || format.IsRecording(target):
		return a.inspectFile(ctx, target, set)
	}
	return err
}

func inspectDataset(ctx context.Context, a *app, lk *lake.Lake, name string) error {
	inv, err := ingest.Inspect(ctx, lk, name)
	if err != nil {
		return err
	}
	return a.print(inv, func(t *textTable) {
		t.linef("%s@%d: %s in %s (%s)", inv.Dataset, inv.Version,
			windowCount(inv.Windows), wording.Count(inv.Shards, "shard"), humanize.Bytes(uint64(inv.Bytes)))
		printChannels(t, inv)
		if inv.Subjects > 0 {
			t.row("corpora", largestFirst(inv.Corpora, inFiles))
			t.row("subjects", fmt.Sprintf("%d (%s)", inv.Subjects, largestFirst(inv.SplitSubjects, wholeNumber)))
		}
		printTotals(t, &inv.Totals)
		if inv.ClippedSamples > 0 {
			t.row("clipped samples", wholeNumber(inv.ClippedSamples))
		}
		t.linef("\nrecipe:\n  %s", strings.ReplaceAll(strings.TrimSpace(inv.Recipe.YAML()), "\n", "\n  "))
		printProblems(t, inv.Problems)
		printRepairs(t, inv.Files)
	})
}

// printChannels lists the montage or the commonest caps, and then what else came with the recordings.
func printChannels(t *textTable, inv *ingest.Inventory) {
	const capsShown = 6
	if !inv.Recipe.Montage.IsNative() {
		t.row("channels", strings.Join(inv.Channels, " "))
	}
	for _, c := range inv.Caps[:min(len(inv.Caps), capsShown)] {
		about := fmt.Sprintf("%d in %s", len(c.Channels), wording.Count(c.Recordings, "recording"))
		if c.Measured > 0 {
			about += fmt.Sprintf(", %d with measured positions", c.Measured)
		}
		if c.Unplaced > 0 {
			about += fmt.Sprintf(", %d lacking some position", c.Unplaced)
		}
		t.row("channels", about+": "+strings.Join(c.Channels, " "))
	}
	if rest := len(inv.Caps) - capsShown; rest > 0 {
		t.row("channels", "and "+wording.Count(rest, "rarer cap")+", which --json lists")
	}
	var columns []string
	for _, a := range inv.Attributes {
		columns = append(columns, fmt.Sprintf("%s (%s)", a.Name, a.Type))
	}
	if len(columns) > 0 {
		t.row("further columns", strings.Join(columns, ", "))
	}
	for _, source := range inv.Sources {
		t.row("source", source.String())
	}
}

// printRepairs names the files that were read with a repair, and then those with bad channels.
func printRepairs(t *textTable, files []ingest.File) {
	var repaired, withBadChannels [][2]string
	for i := range files {
		f := &files[i]
		for _, repair := range f.Repairs {
			repaired = append(repaired, [2]string{f.RecordingID, repair.Detail})
		}
		if len(f.BadChannels) > 0 {
			withBadChannels = append(withBadChannels, [2]string{f.RecordingID, strings.Join(f.BadChannels, ", ")})
		}
	}
	list := func(title string, rows [][2]string, most int) {
		if len(rows) > 0 {
			t.linef("\n%s:", title)
		}
		for _, row := range rows[:min(len(rows), most)] {
			t.row("  "+row[0], row[1])
		}
		if len(rows) > most {
			t.linef("  %s; --json lists them all", wording.AndMore(len(rows)-most))
		}
	}
	list("repairs", repaired, problemsShown)
	list("bad channels", withBadChannels, problemsShown/2)
}
