package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/lake"
)

type planFlags struct {
	ingestFlags
	parts, cpus       int
	slurm, kubernetes bool
	image             string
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
  eeglake plan s3://eeg/tuh_eeg tueg --lake s3://eeg/lake --parts 64 --kubernetes | kubectl apply -f -`,
		Args: arguments("SOURCE", "DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.runPlan(cmd.Context(), args[0], args[1], &flags)
		},
	}
	flags.add(cmd)
	cmd.Flags().IntVar(&flags.parts, "parts", 0, "the number of parts")
	cmd.Flags().BoolVar(&flags.slurm, "slurm", false, "print a Slurm batch script")
	cmd.Flags().BoolVar(&flags.kubernetes, "kubernetes", false, "print a Kubernetes Job")
	cmd.Flags().IntVar(&flags.cpus, "cpus", 1, "cores that the printed file asks for, for each part")
	cmd.Flags().StringVar(&flags.image, "image", "eeglake:latest", "the container image for --kubernetes")
	_ = cmd.MarkFlagRequired("parts")
	cmd.MarkFlagsMutuallyExclusive("slurm", "kubernetes")
	return cmd
}

func (a *app) runPlan(ctx context.Context, source, name string, flags *planFlags) error {
	switch {
	case flags.parts < 1 || flags.parts > ingest.MaxParts:
		return usagef("--parts must be from 1 to %d", ingest.MaxParts)
	case flags.cpus < 1:
		return usagef("--cpus must be at least 1")
	case a.json && (flags.slurm || flags.kubernetes):
		return usagef("--slurm and --kubernetes print a file to submit, which cannot be --json")
	}
	lk, opts, err := flags.resolve(ctx, a, name)
	if err != nil {
		return err
	}
	opts.Warn = a.warn
	plan, err := ingest.Plan(ctx, lk, source, name, flags.parts, opts)
	if err != nil {
		return recipeUsage(err)
	}
	if flags.slurm || flags.kubernetes {
		a.notef("%s", describePlan(plan))
		return a.printClusterFile(lk, plan, flags)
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

func (a *app) printClusterFile(lk *lake.Lake, plan *ingest.Planned, flags *planFlags) (err error) {
	job := cluster.Job{
		ID: plan.ID, Lake: lk.Location(), Source: plan.Source, Dataset: plan.Dataset,
		Parts: len(plan.Parts), CPUs: flags.cpus, Image: flags.image,
	}
	if flags.kubernetes {
		return cluster.Kubernetes(a.stdout, job)
	}
	if job.Program, err = os.Executable(); err != nil {
		return err
	}
	return cluster.Slurm(a.stdout, job)
}
