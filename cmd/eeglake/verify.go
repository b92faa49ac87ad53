package main

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/upkeep"
	"github.com/eeglake/eeglake/lake"
)

func init() { register(groupUpkeep, newVerifyCommand) }

func newVerifyCommand(a *app) *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "verify NAME",
		Short: "Check every byte of a dataset or feature view",
		Long: `Check every byte of a dataset or feature view against its checksums and counts.

It names each damaged file and exits 1. With --repair it commits a version without them; the
command that made the table, run again, then redoes just what is missing.`,
		Example: `  eeglake verify mmi
  eeglake verify mmi --repair`,
		Args:              arguments("NAME"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.verify(cmd.Context(), args[0], repair) },
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "drop what is damaged, so that the next ingest or embed redoes it")
	return cmd
}

func (a *app) verify(ctx context.Context, name string, repair bool) error {
	lk, ref, err := a.findTable(ctx, name)
	if err != nil {
		return err
	}
	bar, stop := a.startProgress("verifying")
	v, err := upkeep.Verify(ctx, lk, ref, bar.count)
	stop()
	if err != nil {
		return err
	}
	var failure error
	if repair {
		failure = v.Repair(ctx)
	} else if !v.OK {
		failure = fmt.Errorf("%s has %s; restore the files, or run `eeglake verify %s --repair`",
			v.Ref, counted(len(v.Problems), "problem"), v.Name)
	}
	if err := a.print(v, func(t *textTable) { printVerification(t, v) }); err != nil {
		return err
	}
	return failure
}

func printVerification(t *textTable, v *upkeep.Verification) {
	if v.OK {
		t.linef("%s is intact: %s in %s (%s)", v.Ref, counted(int(v.Rows), "row"), counted(v.Files, "file"), humanize.Bytes(uint64(v.Bytes)))
	}
	for _, p := range v.Problems {
		switch {
		case p.File == "":
			t.linef("%s", p.Cause)
		case len(p.Recordings) == 0:
			t.linef("%s/%s: %s", v.Path(), p.File, p.Cause)
		case len(p.Recordings) == 1:
			t.linef("%s/%s (%s): %s", v.Path(), p.File, p.Recordings[0], p.Cause)
		default:
			t.linef("%s/%s (%s and %d more): %s", v.Path(), p.File, p.Recordings[0], len(p.Recordings)-1, p.Cause)
		}
	}
	if v.RepairedAs != nil {
		t.linef("%s@%d is without the damage; run the command that made it again, to redo what is missing", v.Name, *v.RepairedAs)
	}
}
