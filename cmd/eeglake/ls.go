package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/upkeep"
)

func init() { register(groupStart, newLsCommand) }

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
			return a.print(entries, func(t *textTable) { printEntries(t, entries) })
		},
	}
}

func printEntries(t *textTable, entries []upkeep.Entry) {
	if len(entries) > 0 {
		t.row("KIND", "NAME", "VERSION", "ROWS", "SIZE", "MODIFIED", "NOTE")
	}
	for _, e := range entries {
		version, rows := "-", "-"
		if e.Version != nil {
			version, rows = fmt.Sprint(*e.Version), wholeNumber(*e.Rows)
		}
		t.row(e.Kind, e.Name, version, rows, humanize.Bytes(uint64(e.Bytes)), localMinute(e.Modified), entryNote(e))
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
