package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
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
			return asUsage(a.getRows(cmd.Context(), args[0], args[1:], o), featurestore.ErrInvalid)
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
	if len(keys) == 0 && o.keyFile == "" {
		fields, err := v.Select(o.query.Columns)
		if err != nil {
			return err
		}
		return a.writeRows(ctx, o.output, fields, v.Scan(ctx, o.query), 0)
	}
	if o.keyFile != "" {
		listed, err := a.readKeyColumn(ctx, o.keyFile, v.Key())
		if err != nil {
			return fmt.Errorf("cannot read the keys in %s: %w", o.keyFile, err)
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
		err = fmt.Errorf("%d of %d keys are missing, among them %q: %w", len(missing), len(keys), missing[:min(named, len(missing))], err)
	}
	if !o.allowMissing {
		return err
	}
	a.warn(err.Error())
	return nil
}

func (a *app) readKeyColumn(ctx context.Context, file, column string) ([]string, error) {
	key := frame.Field{Name: column, Type: frame.String}
	source, err := frameio.Open(ctx, file, frameio.ReadOptions{Known: []frame.Field{key}, Required: 1, Headless: true, Warn: a.warn})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	rows, err := frame.Collect(source.Fields, source.Batches)
	if err != nil {
		return nil, err
	}
	listed := rows.Column(column)
	if len(rows) == 1 {
		listed = rows[0]
	} else if listed == nil {
		return nil, fmt.Errorf("it has no column %s", column)
	}
	keys, err := frameio.Convert(listed, key, 0)
	if err != nil {
		return nil, err
	}
	return keys.Strings, nil
}
