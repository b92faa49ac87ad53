package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/upkeep"
)

func newLsCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "ls",
		Short: "List the lake's datasets, feature views and runs",
		Long: `List the lake's datasets, feature views and runs.

A view is marked stale when the rows that it was made from have changed since.`,
		Example: `  eeglake ls
  eeglake ls --lake s3://eeg/lake --json`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			lk, err := a.openLake(cmd.Context())
			if err != nil {
				return err
			}
			entries, err := upkeep.List(cmd.Context(), lk)
			if err != nil {
				return err
			}
			if len(entries) == 0 {
				a.notef("%s holds nothing yet; start with `eeglake ingest` or `eeglake demo`", lk.Location())
			}
			return a.print(entries, func(t *textTable) { printEntries(cmd.Context(), t, lk, entries) })
		},
	}
}

func printEntries(ctx context.Context, t *textTable, lk *lake.Lake, entries []upkeep.Entry) {
	if len(entries) > 0 {
		t.row("KIND", "NAME", "VERSION", "ROWS", "SIZE", "MODIFIED", "NOTE")
	}
	for _, e := range entries {
		version := "-"
		rows := "-"
		if e.Version != nil {
			version = fmt.Sprint(*e.Version)
			rows = wholeNumber(*e.Rows)
		}
		note := entryNote(e)
		if e.Kind == lake.Run {
			note = strings.TrimSuffix(runState(ctx, lk, e.Name)+", "+note, ", ")
		}
		t.row(e.Kind, e.Name, version, rows, humanize.Bytes(uint64(e.Bytes)), localMinute(e.Modified), note)
	}
}

func runState(ctx context.Context, lk *lake.Lake, name string) string {
	switch run, err := train.OpenRun(ctx, lk, name); {
	case err != nil:
		return err.Error()
	case run.Kind == runfile.Probed:
		return run.Model + " probe"
	case !run.Done:
		return fmt.Sprintf("unfinished: %s at step %d", run.Model, run.Step)
	default:
		return fmt.Sprintf("%s after %s", run.Model, wording.Count(run.Step, "step"))
	}
}

func entryNote(e upkeep.Entry) string {
	if e.Error != "" || len(e.Sources) == 0 {
		return e.Error
	}
	var sources []string
	for _, source := range e.Sources {
		text := source.String()
		if source.Change != "" {
			text += " (" + source.Change + ")"
		}
		sources = append(sources, text)
	}
	note := "from " + strings.Join(sources, ", ")
	if e.Stale {
		return "stale: " + note
	}
	return note
}

func localMinute(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.Local().Format("2006-01-02 15:04")
}
