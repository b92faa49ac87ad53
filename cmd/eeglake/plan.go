package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster"
	"github.com/eeglake/eeglake/ingest"
)

type planFlags struct {
	ingestFlags
	cluster clusterFlags
}

func newPlanCommand(a *app) *cobra.Command {
	var flags planFlags
	cmd := &cobra.Command{
		Use:   "plan SOURCE DATASET --parts N",
		Short: "Split an ingest into parts for a cluster",
		Long: `Fit the scaler, and split the files that need work into parts of equal bytes.

Then run each part with "eeglake work", on any machine that reaches the lake and the source, and
publish them with "eeglake commit". --slurm and --kubernetes print a file that does both.`,
		Example: `  eeglake plan /data/tuh_eeg tueg --parts 64 --cpus 8 --slurm > tueg.sbatch && sbatch tueg.sbatch
  eeglake plan s3://eeg/tuh_eeg tueg --lake s3://eeg/lake --parts 64 \
      --kubernetes --image REGISTRY/eeglake | kubectl apply -f -`,
		Args: arguments("SOURCE", "DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.runPlan(cmd.Context(), args[0], args[1], &flags)
		},
	}
	flags.add(cmd)
	flags.cluster.add(cmd)
	_ = cmd.MarkFlagRequired("parts")
	return cmd
}

func (a *app) runPlan(ctx context.Context, source, name string, flags *planFlags) error {
	if err := flags.cluster.validate(a); err != nil {
		return err
	}
	lk, opts, err := flags.resolve(ctx, a, name)
	if err != nil {
		return err
	}
	opts.Warn = a.warn
	plan, err := ingest.Plan(ctx, lk, source, name, flags.cluster.parts, opts)
	if err != nil {
		return recipeUsage(err)
	}
	if flags.cluster.printsFile() {
		a.notef("%s", describePlan(plan))
		return a.printClusterFile(ctx, cluster.Job{
			Name: name, ID: plan.ID, Command: []string{"work", "--commit"}, Workers: true,
			Lake: lk.Location(), Operands: []string{name}, Inputs: []string{plan.Folder},
		}, &flags.cluster)
	}
	return a.print(plan, func(t *textTable) {
		t.linef("%s", describePlan(plan))
		t.linef("Run `eeglake work %s --part I` for I from 0 to %d, then `eeglake commit %s`.", name, len(plan.Parts)-1, name)
	})
}

func describePlan(p *ingest.Planned) string {
	bySize := func(a, b ingest.Part) int { return cmp.Compare(a.Bytes, b.Bytes) }
	size := func(bytes int64) string { return humanize.Bytes(uint64(bytes)) }
	return fmt.Sprintf("%s: %s files (%s) in %d parts of %s to %s; %s files skipped", p.Dataset, wholeNumber(p.Files), size(p.Bytes),
		len(p.Parts), size(slices.MinFunc(p.Parts, bySize).Bytes), size(slices.MaxFunc(p.Parts, bySize).Bytes),
		wholeNumber(p.FilesSkipped))
}
