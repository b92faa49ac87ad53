package main

import (
	"context"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
	"github.com/eeglake/eeglake/upkeep"
)

func newVerifyCommand(a *app) *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "verify NAME",
		Short: "Check every byte of a dataset, feature view or run",
		Long: `Check every byte of a dataset, a feature view or a run's checkpoints against checksums
and counts.

It names each damaged file and exits 1. With --repair it commits a version without them; the
command that made the table, run again, then redoes just what is missing.`,
		Example: `  eeglake verify mmi
  eeglake verify mmi --repair`,
		Args:              arguments("NAME"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.View, lake.Run),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.verify(cmd.Context(), args[0], repair) },
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "drop what is damaged, so that the next ingest or embed redoes it")
	return cmd
}

func (a *app) verify(ctx context.Context, name string, repair bool) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	ref, err := lk.Find(ctx, name)
	if err != nil {
		return err
	}
	if ref.Kind == lake.Run {
		return a.verifyRun(ctx, lk, ref, repair)
	}
	bar, stop := a.startProgress("verifying")
	v, failure := upkeep.Verify(ctx, lk, name, upkeep.VerifyOptions{Repair: repair, Progress: bar.count})
	stop()
	if v == nil {
		return failure
	}
	if !v.OK && !repair {
		failure = fault.Errorf(fault.Damaged, "%s has %s; restore the files, or run `eeglake verify %s --repair`",
			v.Ref, wording.Count(len(v.Problems), "problem"), v.Name)
	}
	if err := a.print(v, func(t *textTable) { printVerification(t, v) }); err != nil {
		return err
	}
	return failure
}

func (a *app) verifyRun(ctx context.Context, lk *lake.Lake, ref lake.Ref, repair bool) error {
	if repair {
		return usagef("%s is a run, whose checkpoints cannot be repaired: restore them, or train again", ref.Name)
	}
	run, err := train.OpenRun(ctx, lk, ref.Name)
	if err == nil {
		err = run.Verify(ctx)
	}
	if err != nil {
		return err
	}
	result := map[string]any{"kind": ref.Kind, "name": ref.Name, "ok": true}
	return a.print(result, func(t *textTable) { t.linef("%s is intact: its last and its best checkpoint", ref.Name) })
}

func printVerification(t *textTable, v *upkeep.Verification) {
	if v.OK {
		t.linef("%s is intact: %s in %s (%s)", v.Ref, wording.Count(v.Rows, "row"), wording.Count(v.Files, "file"),
			humanize.Bytes(uint64(v.Bytes)))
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
			t.linef("%s/%s (%s %s): %s", v.Path(), p.File, p.Recordings[0], wording.AndMore(len(p.Recordings)-1), p.Cause)
		}
	}
	if v.RestoredFrom != nil {
		t.linef("went back to %s@%d, the last version before the damage", v.Name, *v.RestoredFrom)
	}
	if v.RepairedAs != nil {
		t.linef("%s@%d is without the damage; run the command that made it again, to redo what is missing", v.Name, *v.RepairedAs)
	}
}
