package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train"
)

func newFinetuneCommand(a *app) *cobra.Command {
	var options train.FinetuneOptions
	cmd := &cobra.Command{
		Use:   "finetune DATASET RUN",
		Short: "Train a classifier on a dataset's labels, and test it on unseen subjects",
		Long: `Train a classifier on a dataset's labels, from a pretrained run or from random weights, once for
each fold and seed. A corpus with an official split is tested on that; any other in five folds of
subjects. RUN keeps the result and the first fold's classifier, and the test predictions become a
view. The same command resumes a run that was stopped. "eeglake tasks" lists the papers' tasks and
protocols. With --task, DATASET may be the path of the recordings, such as ./eegmat, which are
first ingested under the task's name.`,
		Example: `  eeglake finetune mmi tuned --from first --folds 4 --where 'label in ["eyes_open", "eyes_closed"]'
  eeglake finetune trials baseline --model eegnet --folds 4 --epochs 20
  eeglake finetune tuar artifacts --from big --task tuar
  eeglake finetune ./eegmat arithmetic --task eegmat`,
		Args:              arguments("DATASET", "RUN"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.Run),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkFoldFlags(cmd, options.FoldOptions); err != nil {
				return err
			}
			options.Set = append(shortSettings(cmd), options.Set...)
			dataset, err := a.datasetForTask(cmd.Context(), args[0], options.Task)
			if err != nil {
				return err
			}
			return a.finetune(cmd.Context(), dataset, args[1], options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.From, "from", "", "start from the encoder of this `run` (default: random weights)")
	flags.StringVar(&options.Model, "model", "",
		"the encoder (default: that of --from or --task, or else "+train.DefaultModel+")")
	flags.StringVar(&options.Task, "task", "", "a paper's task, which supplies the protocol, folds and seeds")
	flags.StringVar(&options.Protocol, "protocol", "", "the head and how it is trained (default plain, or eegnet for EEGNet)")
	flags.StringVar(&options.Where, "where", "", "use only the windows that pass this filter")
	flags.Uint("epochs", 0, "passes over the training windows (default: the protocol's)")
	flags.Uint("steps", 0, "steps for each fold, in place of --epochs")
	flags.Uint("batch", 0, "windows in a batch, on all devices together (default: the protocol's)")
	flags.Uint("accumulate", 1, "batches whose gradients make one step")
	flags.Bool("bfloat16", false, "multiply matrices in bfloat16, which is faster on a GPU")
	flags.Uint64Var(&options.Seed, "seed", 0, "decides the first weights and the order of the windows, but not the folds")
	flags.IntVar(&options.Seeds, "seeds", 0, "train each fold this many times, and report the mean (default 1)")
	flags.StringArrayVar(&options.Set, "set", nil, "override a setting of the protocol or the encoder, as `KEY=VALUE`")
	flags.StringVar(&options.View, "view", "", "the view for the test predictions (default RUN-predictions)")
	flags.BoolVar(&options.Force, "force", false, "go on with other channels or another rate than --from was trained on")
	flags.DurationVar(&options.CheckpointEvery, "checkpoint-every", 10*time.Minute, "the longest time between checkpoints")
	flags.StringVar(&options.CacheDir, "cache-dir", "", "keep what is read from S3 in this folder")
	options.CacheSize = shards.DefaultCacheSize
	flags.Var((*byteSize)(&options.CacheSize), "cache-size", "the limit of --cache-dir")
	addLabelFlags(cmd, &options.Label, &options.Target, &options.LabelFile)
	addEvaluationFlags(cmd, &options.FoldOptions, &options.ScoreOptions)
	backendFlags(flags, &options.Backend, &options.Devices)
	cmd.MarkFlagsMutuallyExclusive("steps", "epochs")
	return cmd
}

func (a *app) finetune(ctx context.Context, dataset, run string, options train.FinetuneOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	progress, stop := a.startProgress("finetune")
	options.Note = a.note
	options.Warn = a.warn
	options.Progress = progress.training
	progress.set(0, 0, beforeTraining)
	result, err := train.Finetune(ctx, lk, dataset, run, options)
	stop()
	if err != nil {
		return err
	}
	return a.printResult(result)
}

// beforeTraining explains the wait for the first step, which can be long on a slow machine.
const beforeTraining = "preparing and compiling the model"

// training is set in the shape of a training loop's callback.
func (p *progress) training(t train.Progress) {
	p.set(int64(t.Step), int64(t.Steps), fmt.Sprintf("loss %.4g, %.1f windows/s, %.1f%% waiting for data",
		t.Loss, t.WindowsPerSecond, 100*t.WaitShare))
}
