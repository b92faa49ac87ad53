package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster"
	"github.com/eeglake/eeglake/ingest"
)

// clusterFlags ask for work in parts, and for the file with which a scheduler runs them.
type clusterFlags struct {
	parts, cpus           int
	memory                byteSize
	slurm, kubernetes     bool
	image, serviceAccount string
}

func (f *clusterFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.parts, "parts", 0, "the number of parts, for a cluster")
	flags.BoolVar(&f.slurm, "slurm", false, "print a Slurm batch script")
	flags.BoolVar(&f.kubernetes, "kubernetes", false, "print a Kubernetes Job")
	flags.IntVar(&f.cpus, "cpus", 1, "cores that the printed file asks for, for each part")
	flags.Var(&f.memory, "part-memory", "memory that it asks for, likewise")
	flags.Lookup("part-memory").DefValue = "2 GiB, and 128 MiB a core"
	flags.StringVar(&f.image, "image", "", "the container image for --kubernetes (default: "+cluster.LocalImage+", on the node)")
	flags.StringVar(&f.serviceAccount, "service-account", "", "the pods' service account, for --kubernetes")
	cmd.MarkFlagsMutuallyExclusive("slurm", "kubernetes")
}

func (f *clusterFlags) printsFile() bool { return f.slurm || f.kubernetes }

func (f *clusterFlags) validate(a *app) error {
	switch {
	case f.parts < 1 || f.parts > ingest.MaxParts:
		return usagef("--parts must be from 1 to %d", ingest.MaxParts)
	case f.cpus < 1:
		return usagef("--cpus must be at least 1")
	case a.json && f.printsFile():
		return usagef("--slurm and --kubernetes print a file to submit, which cannot be --json")
	}
	return nil
}

// printClusterFile adds what the flags say to job, and prints it for their scheduler.
func (a *app) printClusterFile(ctx context.Context, job cluster.Job, f *clusterFlags) (err error) {
	job.Parts = f.parts
	job.CPUs = f.cpus
	job.Mebibytes = 2048 + 128*f.cpus
	if f.memory > 0 {
		job.Mebibytes = max(1, int(f.memory>>20))
	}
	if f.slurm {
		if job.Program, err = os.Executable(); err != nil {
			return err
		}
		return cluster.Slurm(a.stdout, job)
	}
	if f.image == "" {
		a.warn("without --image, every node must have " + cluster.LocalImage + " already; deploy/Dockerfile builds it")
	}
	job.Image = f.image
	job.ServiceAccount = f.serviceAccount
	return cluster.Kubernetes(ctx, a.stdout, job)
}
