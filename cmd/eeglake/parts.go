package main

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/cluster"
	"github.com/eeglake/eeglake/shards"
)

// partFlags split a command that writes a view from a dataset's windows. A part is a range of
// recordings, and so only a further --where. Each commits its own rows, which no other part has.
type partFlags struct {
	clusterFlags
	part int

	cmd   *cobra.Command
	owned []string // the names of these flags
}

const partsHelp = `

With --parts N, it does only one of N parts of the recordings: that of --part, or of the scheduler's
index. Together the parts give the rows that one process gives. --slurm and --kubernetes print a
file that runs them all.`

// add has to come after the command's other flags.
func (f *partFlags) add(cmd *cobra.Command) {
	others := &pflag.FlagSet{}
	others.AddFlagSet(cmd.Flags())
	f.cmd = cmd
	f.clusterFlags.add(cmd)
	addPartFlag(cmd, &f.part)
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if others.Lookup(flag.Name) == nil {
			f.owned = append(f.owned, flag.Name)
		}
	})
	cmd.Long += partsHelp
}

func addPartFlag(cmd *cobra.Command, part *int) {
	cmd.Flags().IntVar(part, "part", 0, "the part, counted from 0 (default: "+strings.Join(cluster.IndexVariables, " or ")+")")
}

// runInParts calls run with the filter where, narrowed to this process's part if there are parts.
// If the flags ask for a scheduler's file, it prints that instead. args end in DATASET and VIEW.
func (a *app) runInParts(ctx context.Context, f *partFlags, args []string, where string, run func(where string) error) error {
	flags := f.cmd.Flags()
	if !slices.ContainsFunc(f.owned, flags.Changed) {
		return run(where)
	}
	if err := f.validate(a); err != nil {
		return err
	}
	if replace, _ := flags.GetBool("replace"); replace {
		return usagef("with --replace each part would drop the others' rows: remove the view first, with `eeglake rm`")
	}
	dataset, err := a.openDataset(ctx, args[len(args)-2])
	if err != nil {
		return err
	}
	if f.printsFile() {
		return a.printPartsFile(ctx, f, args, dataset)
	}
	part, err := f.chosen()
	if err != nil {
		return err
	}
	err = run(cluster.PartFilter(where, dataset.Recordings(), part, f.parts))
	if errors.Is(err, shards.ErrEmpty) {
		return a.print(map[string]any{"view": args[len(args)-1], "part": part, "windows": 0}, func(t *textTable) {
			t.linef("part %d has no windows", part)
		})
	}
	return err
}

func (f *partFlags) chosen() (part int, err error) {
	part = f.part
	if !f.cmd.Flags().Changed("part") {
		if part, err = cluster.TaskIndex(os.Getenv); err != nil {
			return 0, err
		}
	}
	if part < 0 || part >= f.parts {
		return 0, usagef("there is no part %d, only parts 0 to %d", part, f.parts-1)
	}
	return part, nil
}

// printPartsFile pins the dataset's version, so that all tasks cut the same recordings into parts.
func (a *app) printPartsFile(ctx context.Context, f *partFlags, args []string, dataset *shards.Dataset) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	job := cluster.Job{
		Name: args[len(args)-1], ID: rand.Text(), Command: strings.Fields(f.cmd.CommandPath())[1:],
		Lake: lk.Location(), Operands: slices.Clone(args),
	}
	job.Operands[len(args)-2] = dataset.String()
	f.cmd.Flags().Visit(func(flag *pflag.Flag) {
		if flag.Name == "lake" || flag.Name != "parts" && slices.Contains(f.owned, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			job.Command = append(job.Command, "--"+flag.Name+"="+value)
		}
	})
	return a.printClusterFile(ctx, job, &f.clusterFlags)
}
