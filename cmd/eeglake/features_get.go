package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/lake"
)

type getOptions struct {
	query        featurestore.Query
	keyFile      string
	allowMissing bool
	output       rowOutput
}

func newGetCommand(a *app) *cobra.Command {
	var o getOptions
	cmd := &cobra.Command{
		Use:   "get VIEW [KEY...]",
		Short: "Read a view's rows by key, by filter, or by recording and time",
		Long: `Read a view's rows by key, by filter, or by recording and time.

Rows come in the order of the keys. If the view lacks a key, the others' rows are still printed,
the missing ones are named, and the command fails unless --allow-missing is given.`,
		Example: `  eeglake features get emb eegmmidb/S001R02@10000 eegmmidb/S001R02@15000
  eeglake features get emb --where 'label == "eyes_closed"' -o closed.parquet
  eeglake features get emb@2 --recording eegmmidb/S001R02 --from 10 --to 30 --columns window_id,label`,
		Args:              arguments("VIEW", "[KEY...]"),
		ValidArgsFunction: a.completeNames(lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.getRows(cmd.Context(), args[0], args[1:], o)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.query.Where, "where", "", "keep only the rows that pass this filter")
	flags.StringSliceVar(&o.query.Columns, "columns", nil, "the columns to return (default all)")
	flags.StringVar(&o.query.Recording, "recording", "", "keep this recording's rows, in order of time")
	flags.Float64Var(&o.query.From, "from", 0, "with --recording: windows that start at this second or later")
	flags.Float64Var(&o.query.To, "to", 0, "with --recording: windows that start before this second")
	flags.IntVar(&o.query.Limit, "limit", 0, "return at most this many rows")
	flags.StringVar(&o.keyFile, "keys", "", "a file with one key on each line, or a table with the key column; - for stdin")
	flags.BoolVar(&o.allowMissing, "allow-missing", false, "only warn of keys that the view lacks")
	o.output.addFlags(cmd)
	return cmd
}

func (a *app) getRows(ctx context.Context, name string, keys []string, o getOptions) error {
	if err := o.output.resolve(a); err != nil {
		return err
	}
	v, err := a.openView(ctx, name)
	if err != nil {
		return err
	}
	if o.query.Recording != "" && v.Has(featurestore.RecordingID) {
		if o.query.Recording, err = a.resolveID(ctx, v, featurestore.RecordingID, o.query.Recording); err != nil {
			return err
		}
	}
	if len(keys) == 0 && o.keyFile == "" {
		fields, err := v.Select(o.query.Columns)
		if err != nil {
			return err
		}
		return a.writeRows(ctx, o.output, fields, v.Scan(ctx, o.query), 0)
	}
	if o.keyFile != "" {
		listed, err := frameio.ReadKeys(ctx, o.keyFile, v.Entity(), a.warn)
		if err != nil {
			return err
		}
		keys = append(keys, listed...)
	}
	rows, missing, err := v.Get(ctx, keys, o.query)
	if err != nil {
		return err
	}
	if len(missing) == 0 || len(missing) < len(keys) || o.allowMissing {
		if err := a.writeFrame(ctx, o.output, rows); err != nil || len(missing) == 0 {
			return err
		}
	}
	const named = 20
	err = v.MissingKeyError(ctx, missing[0])
	if len(missing) > 1 {
		err = fmt.Errorf("%d of %d keys are missing, among them %q: %w",
			len(missing), len(keys), missing[:min(named, len(missing))], err)
	}
	if !o.allowMissing {
		return err
	}
	a.warn(err.Error())
	return nil
}
