package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
)

type joinOptions struct {
	featurestore.JoinOptions
	knownAt string
	output  rowOutput
}

func newJoinCommand(a *app) *cobra.Command {
	var o joinOptions
	cmd := &cobra.Command{
		Use:   "join SPINE VIEW...",
		Short: "Add to each row of a table the features that were the latest at its time",
		Long: `Add to each row of a table the features that were the latest at its time.

SPINE is a Parquet, Arrow or CSV file, or - for stdin. The result has one row for each of its rows,
in its order. A feature counts if its event_time is not after the row's time. Among equal times,
the row written last wins, and then the greatest key. Times without a zone are UTC.`,
		Example: `  eeglake features join visits.csv emb -o training.parquet --by subject_id --time visit_time
  eeglake features join visits.parquet emb bands -o training.parquet --ttl 30d --known-at 2026-01-31`,
		Args: arguments("SPINE", "VIEW..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			return blameData(fault.BadInput, a.join(cmd.Context(), args[0], args[1:], o))
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.By, "by", "", "the column to match (default: the view's key, recording_id or subject_id)")
	flags.StringVar(&o.Time, "time", "", "the spine's time (default: event_time, event_timestamp, timestamp or time)")
	flags.Var((*period)(&o.TTL), "ttl", "ignore features older than this, such as 90s, 12h or 30d; 0 for no limit")
	flags.StringVar(&o.knownAt, "known-at", "", "use the views as they were at this time, such as 2026-01-31T12:00:00Z")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the views' columns to add (default: key, event_time and features)")
	o.output.addFlags(cmd)
	return cmd
}

func (o *joinOptions) parse(a *app) (err error) {
	if o.knownAt != "" {
		if o.KnownAt, err = frameio.ParseTime(o.knownAt); err != nil {
			return usagef("--known-at %s: %v", o.knownAt, err)
		}
	}
	o.Warn = a.warn
	return o.output.resolve(a)
}

func (a *app) join(ctx context.Context, spineFile string, names []string, o joinOptions) error {
	if err := o.parse(a); err != nil {
		return err
	}
	views := make([]*featurestore.View, len(names))
	for i, name := range names {
		var err error
		if views[i], err = a.openView(ctx, name); err != nil {
			return err
		}
	}
	joined, err := featurestore.JoinFile(ctx, spineFile, views, o.JoinOptions)
	if err != nil {
		return err
	}
	defer joined.Close()
	return a.writeRows(ctx, o.output, joined.Fields(), joined.Batches(ctx), joined.Len())
}
