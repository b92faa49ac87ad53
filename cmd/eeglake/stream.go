package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/stream"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

type streamFlags struct {
	shards.LoaderOptions
	columns, features []string
	keys              string
	float32, dryRun   bool
	shared            []int
}

func newStreamCommand(a *app) *cobra.Command {
	f := streamFlags{LoaderOptions: shards.LoaderOptions{Memory: shards.DefaultMemory}}
	cmd := &cobra.Command{
		Use:   "stream DATASET...",
		Short: "Write an epoch of shuffled batches to stdout, as an Arrow stream",
		Long: "Write an epoch of shuffled batches to stdout, as an Arrow IPC stream.\n" +
			"The order does not depend on --batch, --rank, --world or --skip, so a run can resume on any number of ranks.",
		Example: `  eeglake stream mmi --where 'split == "train"' --seed 1 | python train.py
  eeglake stream tueg nmt --weights 3,1 --rank 2 --world 8 --epoch 4 --skip 1500 > batches.arrows
  eeglake stream mmi --balance --dry-run`,
		Args:              arguments("DATASET..."),
		ValidArgsFunction: a.completeNames(lake.Dataset),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkKeysFlag(cmd); err != nil {
				return err
			}
			return a.runStream(cmd.Context(), args, f)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.IntVar(&f.Batch, "batch", shards.DefaultBatch, "windows (or groups) in a batch, over all ranks")
	flags.Uint64Var(&f.Seed, "seed", 0, "seed of the order")
	flags.IntVar(&f.Epoch, "epoch", 0, "the epoch's number; each has a new order")
	flags.IntVar(&f.Rank, "rank", 0, "this process's number, from 0")
	flags.IntVar(&f.World, "world", 1, "processes that share each batch; it has to divide --batch and --lanes")
	flags.Int64Var(&f.Skip, "skip", 0, "batches to pass over, to resume")
	flags.BoolVar(&f.DropLast, "drop-last", false, "leave out the last batch unless it is full")
	flags.StringVar(&f.Where, "where", "", `a filter, such as 'split == "train" && qc_ok'`)
	flags.BoolVar(&f.NoShuffle, "no-shuffle", false, "go by dataset, recording and time")
	flags.Float64SliceVar(&f.Weights, "weights", nil, "each dataset's share of the epoch, such as 3,1 (default their sizes)")
	flags.Lookup("weights").DefValue = ""
	flags.BoolVar(&f.Balance, "balance", false, "give all labels equal shares, and leave out windows without one")
	flags.IntVar(&f.Group, "group", 1, "keep this many consecutive windows of a recording together")
	flags.BoolVar(&f.ShiftGroups, "shift-groups", false, "start the groups elsewhere in each epoch, so that every window is seen")
	flags.Float64Var(&f.Crop, "crop", 0, "serve a random stretch of this many `seconds` of each window")
	flags.IntVar(&f.Lanes, "lanes", shards.DefaultLanes, "parts into which the epoch is cut for the ranks")
	flags.Var((*byteSize)(&f.Memory), "memory", "memory for mixing, over all ranks")
	flags.StringSliceVar(&f.columns, "columns", nil, "columns to write besides window_id (default all but positions)")
	flags.StringArrayVar(&f.features, "features", nil, "a feature view to join in, as VIEW or VIEW:COLUMN,COLUMN; may be repeated")
	flags.BoolVar(&f.float32, "float32", false, "write the signal as float32 even if it is stored as float16")
	cacheFlags(cmd, &f.CacheDir, &f.CacheSize)
	flags.StringVar(&f.keys, "keys", "",
		"in place of an epoch, write the windows whose keys are the lines of this file (- for stdin)")
	flags.BoolVar(&f.dryRun, "dry-run", false, "print what an epoch holds, and write no batch")
	flags.IntSliceVar(&f.shared, "shared-memory", nil,
		"for the Python package: the descriptors of the memory that takes the signal, and of its offers")
	_ = flags.MarkHidden("shared-memory")
	return cmd
}

// checkKeysFlag refuses --keys with the flags of an epoch. Cobra's flag groups would be a good part of
// the time of a session's call.
func checkKeysFlag(cmd *cobra.Command) error {
	const epochFlags = "seed epoch rank world skip drop-last where weights balance group shift-groups crop dry-run shared-memory"
	for name := range strings.FieldsSeq(epochFlags) {
		if cmd.Flags().Changed("keys") && cmd.Flags().Changed(name) {
			return usagef("--%s and --%s do not go together; give one of them", min(name, "keys"), max(name, "keys"))
		}
	}
	return nil
}

func (a *app) runStream(ctx context.Context, names []string, f streamFlags) error {
	switch {
	case min(f.Batch, f.World, f.Group, f.Lanes) < 1 || min(f.Memory, f.CacheSize) < 1:
		return usagef("--batch, --world, --group, --lanes, --memory and --cache-size must be at least 1")
	case f.keys != "" && len(names) > 1:
		return usagef("--keys reads from one dataset")
	case a.json && !f.dryRun:
		return usagef("the stream is Arrow, not JSON; --json goes with --dry-run")
	}
	defer limitGarbage()()
	s, err := a.openStream(ctx, names, f)
	if err != nil {
		return err
	}
	f.NoSignal = !s.Columns.Signal
	f.MixMontages = shardfile.TellsChannels(f.columns)
	f.KeepFloat16 = !f.float32
	f.Warn = a.warn
	if f.dryRun {
		return a.describeStream(ctx, s, f.LoaderOptions)
	}
	out, toProgram, err := a.streamOutput()
	if err != nil {
		return err
	}
	if f.keys != "" {
		keys, err := frameio.ReadKeys(ctx, f.keys, featurestore.WindowID, a.warn)
		if err != nil {
			return err
		}
		return s.Write(ctx, out, stream.ByKey(ctx, s.Datasets[0], keys, f.Batch))
	}
	if len(f.shared) == 2 {
		shared, err := stream.OpenSharedMemory(f.shared[0], f.shared[1])
		if err != nil {
			return err
		}
		f.SignalBuffer = shared.Take
		s.Columns.Signal = false
	}
	loader, err := shards.NewLoader(ctx, s.Datasets, f.LoaderOptions)
	if err != nil {
		return err
	}
	defer loader.Close()
	if plan := loader.Plan(); plan.Dropped+plan.LeftOut > 0 && f.Rank == 0 {
		a.notef("%s", omissions(plan, f.LoaderOptions))
	}
	if !toProgram { // a program that reads the stream shows progress of its own
		progress, stop := a.startProgress("streaming")
		defer stop()
		s.Progress = func(batches int64) { progress.count(f.Skip+batches, loader.Plan().Batches) }
	}
	return s.Write(ctx, out, loader)
}

func (a *app) openStream(ctx context.Context, names []string, f streamFlags) (s stream.Stream, err error) {
	for _, name := range names {
		d, err := a.openDataset(ctx, name)
		if err != nil {
			return s, err
		}
		s.Datasets = append(s.Datasets, d)
	}
	if s.Layout, err = shards.CommonLayout(s.Datasets...); err != nil {
		return s, err
	}
	if s.Columns, err = shardfile.Select(s.Layout, f.columns); err != nil {
		return s, usagef("--columns: %w", err)
	}
	open := func(ctx context.Context, name string) (*featurestore.View, error) {
		return a.openPairedView(ctx, name, s.Datasets)
	}
	s.Joins, err = stream.OpenJoins(ctx, open, f.features)
	return s, err
}

// openPairedView opens a view whose rows are to follow the datasets' windows.
func (a *app) openPairedView(ctx context.Context, name string, datasets []*shards.Dataset) (*featurestore.View, error) {
	lk, err := a.openLake(ctx)
	if err != nil {
		return nil, err
	}
	view, err := a.openView(ctx, name)
	if err != nil {
		return nil, err
	}
	for _, d := range datasets {
		warnings, err := view.CheckPairing(ctx, lk, d)
		if err != nil {
			return nil, err
		}
		for _, warning := range warnings {
			a.warn(warning)
		}
	}
	return view, nil
}

// streamOutput readies the process for a long stream to stdout.
func (a *app) streamOutput() (out io.Writer, toProgram bool, err error) {
	file, ok := a.stdout.(*os.File)
	if !ok {
		return a.stdout, true, nil
	}
	if term.IsTerminal(int(file.Fd())) {
		return nil, false, usagef("the stream is binary: pipe it into a program or a file, or add --dry-run to see what it holds")
	}
	if info, err := file.Stat(); err != nil || info.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
		return file, false, nil
	}
	stream.WidenPipe(file)
	// There is nothing to clean up, and a write to a full pipe would not notice the context.
	signal.Reset(os.Interrupt, syscall.SIGTERM)
	return file, true, nil
}
