package main

import (
	"context"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/events"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

func newEventsCommand(a *app) *cobra.Command {
	var options events.Options
	var output rowOutput
	cmd := &cobra.Command{
		Use:   "events VIEW",
		Short: "Merge a view's windows into events, for a spreadsheet or an EEG viewer",
		Long: `Merge the windows that pass a filter into events, wherever they touch or overlap and share a label.

A table (CSV, Parquet, Arrow or JSON) holds the events of all recordings. A BIDS events.tsv or a
file of EDF+ annotations belongs to one recording: choose it with --recording, or give a folder and
--format, and each recording gets its own file.`,
		Example: `  eeglake events found --where 'predicted == "spike" && confidence > 0.9' -o spikes.csv
  eeglake events found --where 'predicted == "spike"' --recording clinic/night.edf -o night-spikes.edf
  eeglake events found --where 'predicted != "other"' -o annotations --format tsv`,
		Args:              arguments("VIEW"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.events(cmd.Context(), args[0], options, output)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Where, "where", "", "use only the rows that pass this filter")
	flags.StringVar(&options.Recording, "recording", "", "use only the rows of this recording")
	flags.StringVar(&options.Label, "label", "",
		"the `column` that names the events (default: predicted, or label if --where reads it)")
	flags.StringVar(&options.Name, "name", "", "give all events this name, in place of a column's")
	flags.StringVar(&options.Score, "score", "", "the `column` whose largest value is an event's score (default confidence)")
	flags.Float64Var(&options.Gap, "gap", 0, "also merge windows that are up to this many `seconds` apart")
	flags.Float64Var(&options.MinDuration, "min-duration", 0, "leave out events that last fewer `seconds`")
	flags.Float64Var(&options.WindowSeconds, "window-seconds", 0, "the length of a window (default: that in the view's dataset)")
	output.addEventFlags(cmd)
	return cmd
}

func (a *app) events(ctx context.Context, name string, options events.Options, output rowOutput) error {
	if err := output.resolveForEvents(a); err != nil {
		return err
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	view, err := a.openView(ctx, name)
	if err != nil {
		return err
	}
	if options.Recording != "" {
		if options.Recording, err = a.resolveID(ctx, view, featurestore.RecordingID, options.Recording); err != nil {
			return err
		}
	}
	_, stop := a.startProgress("merging")
	found, err := events.Find(ctx, lk, view, options)
	stop()
	if err != nil {
		return err
	}
	if len(found) == 0 {
		a.notef("there are no events")
	}
	return a.writeEvents(ctx, output, found)
}

// addEventFlags is addFlags for a command that can also write annotations.
func (o *rowOutput) addEventFlags(cmd *cobra.Command) {
	o.addFlags(cmd)
	cmd.Flag("format").Usage = "table, json, csv, parquet, arrow, tsv (BIDS events) or edf (default: by the output's extension)"
}

// annotationFormat returns the format that was asked for, or "" if it is that of a table.
func (o *rowOutput) annotationFormat() events.Format {
	format := events.Format(o.format)
	if format == "" {
		format = events.Format(strings.ToLower(strings.TrimPrefix(path.Ext(o.file), ".")))
	}
	if format == events.BIDS || format == events.EDF {
		return format
	}
	return ""
}

func (o *rowOutput) resolveForEvents(a *app) error {
	switch format := o.annotationFormat(); {
	case format != "" && o.toStdout():
		return usagef("the format %s needs a file or a folder; give -o", format)
	case format != "":
		return nil
	case o.format == "" && !o.toStdout() && path.Ext(o.file) == "":
		return usagef("cannot tell the format of %s; end its name in .csv, .tsv or .edf, or give --format", o.file)
	}
	return o.resolve(a)
}

func (a *app) writeEvents(ctx context.Context, o rowOutput, found []events.Event) error {
	o.noun = "event"
	format := o.annotationFormat()
	if format == "" {
		return a.writeFrame(ctx, o, events.Table(found))
	}
	files, err := events.Write(ctx, o.file, format, found)
	if err != nil {
		return err
	}
	return a.print(map[string]any{"file": o.file, "rows": len(found), "files": files}, func(t *textTable) {
		place := o.file
		if isFolder := !strings.EqualFold(path.Ext(o.file), "."+string(format)); isFolder {
			place = wording.Count(len(files), "file") + " in " + o.file
		}
		t.linef("wrote %s to %s", wording.Count(len(found), o.noun), place)
	})
}
