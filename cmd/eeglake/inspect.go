package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/lake"
)

func init() { register(groupData, newInspectCommand) }

// inspectors describe each kind of thing in a lake. The commands of a kind add theirs from init.
var inspectors = map[lake.Kind]func(ctx context.Context, a *app, lk *lake.Lake, name string) error{
	lake.Dataset: inspectDataset,
}

func newInspectCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "inspect FILE|NAME",
		Short: "Describe an EDF or BDF file, a dataset, a feature view or a run",
		Long: `Describe an EDF or BDF file, a dataset, a feature view or a run.

For a dataset it accounts for every second of the source, and names the files with problems.
With --json it also gives the catalog's row for each file.`,
		Example: `  eeglake inspect eegmmidb/S001/S001R04.edf
  eeglake inspect mmi
  eeglake inspect mmi@1 --json`,
		Args: arguments("FILE|NAME"),
		RunE: func(cmd *cobra.Command, args []string) error { return a.inspect(cmd.Context(), args[0]) },
	}
}

func (a *app) inspect(ctx context.Context, target string) error {
	info, statErr := os.Stat(target)
	isFolder := statErr == nil && info.IsDir()
	if statErr == nil && !isFolder {
		return a.inspectFile(ctx, target)
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	ref, err := lk.Find(ctx, target)
	extension := strings.ToLower(filepath.Ext(target))
	switch {
	case err == nil && inspectors[ref.Kind] == nil:
		return fmt.Errorf("%s is a %s; see `eeglake ls` and `eeglake history`", target, ref.Kind)
	case err == nil:
		return inspectors[ref.Kind](ctx, a, lk, target)
	case isFolder:
		return fmt.Errorf("%s is a folder; to sum up its recordings, run `eeglake ingest --dry-run` on it", target)
	case strings.ContainsAny(target, `/\`) || extension == ".edf" || extension == ".bdf":
		return a.inspectFile(ctx, target)
	}
	return err
}

func inspectDataset(ctx context.Context, a *app, lk *lake.Lake, name string) error {
	inv, err := ingest.Inspect(ctx, lk, name)
	if err != nil {
		return err
	}
	return a.print(inv, func(t *textTable) {
		t.linef("%s@%d: %s windows in %s shards (%s)", inv.Dataset, inv.Version,
			wholeNumber(inv.Windows), wholeNumber(inv.Shards), humanize.Bytes(uint64(inv.Bytes)))
		t.row("channels", strings.Join(inv.Channels, " "))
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

// printRepairs names the files that have windows, but with a repair or a bad channel.
func printRepairs(t *textTable, files []ingest.File) {
	count := 0
	for i := range files {
		var notes []string
		for _, repair := range files[i].Repairs {
			notes = append(notes, repair.Detail)
		}
		if bad := files[i].BadChannels; len(bad) > 0 {
			notes = append(notes, "bad channels: "+strings.Join(bad, ", "))
		}
		if len(notes) == 0 {
			continue
		}
		if count++; count == 1 {
			t.linef("")
		}
		if count <= problemsShown {
			t.row(files[i].RecordingID, strings.Join(notes, "; "))
		}
	}
	if count > problemsShown {
		t.linef("and %d more with repairs or bad channels; --json lists them all", count-problemsShown)
	}
}
