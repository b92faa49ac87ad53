package main

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newPretrainCommand(a *app) *cobra.Command {
	var options train.PretrainOptions
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "pretrain DATASET... RUN",
		Short: "Train an encoder without labels",
		Long: `Train an encoder on the train split of datasets, validate it on their val split, and keep it in the
lake as RUN. The same command resumes a run that was stopped, and ends with the weights of an
unbroken one. "eeglake models" lists the models and objectives, and "eeglake models NAME" the
settings that --set changes.`,
		Example: `  eeglake pretrain mmi first --model mest-tiny --steps 200
  eeglake pretrain tueg big --model femba-tiny --objective contrast-mask --devices 4 --bfloat16
  eeglake pretrain tueg big --model mest --set objective.ratio=0.6 --dry-run`,
		Args:              arguments("DATASET...", "RUN"),
		ValidArgsFunction: a.completeNames(lake.Dataset, lake.Run),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.CacheSize < 1 {
				return usagef("--cache-size must be at least 1")
			}
			options.Set = append(shortSettings(cmd), options.Set...)
			if options.Probe.Dataset == "" && (options.Probe.Where != "" || cmd.Flags().Changed("probe-every")) {
				return usagef("--probe-where and --probe-every need --probe DATASET")
			}
			datasets := args[:len(args)-1]
			run := args[len(args)-1]
			if dryRun {
				return a.estimatePretrain(cmd.Context(), datasets, run, options)
			}
			return a.pretrain(cmd.Context(), datasets, run, options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Model, "model", "",
		"the encoder and its settings (default "+train.DefaultModel+", or eegpt-tiny1 for mixed caps)")
	flags.StringVar(&options.Objective, "objective", "", "the training task (default: mask, or the model's own)")
	flags.StringVar(&options.From, "from", "", "start from the weights of this run")
	flags.StringVar(&options.Where, "where", "", "use only the windows that pass this filter, such as 'qc_ok'")
	flags.Float64SliceVar(&options.Sampling.Weights, "weights", nil,
		"each dataset's share of the batches, such as 3,1 (default their sizes)")
	flags.Lookup("weights").DefValue = ""
	flags.BoolVar(&options.Sampling.Balance, "balance", false, "give all labels equal shares, and leave out windows without one")
	flags.IntVar(&options.Sampling.Group, "group", 0, "put this many consecutive windows of a recording into a batch together")
	flags.BoolVar(&options.Sampling.ShiftGroups, "shift-groups", false, "start those groups elsewhere in each epoch")
	flags.Float64Var(&options.Sampling.Crop, "crop", 0, "train on a random stretch of this many `seconds` of each window")
	flags.Uint("steps", 0, "the number of steps (default: the model's); 0 keeps the random weights")
	flags.Uint("epochs", 0, "the number of passes over the training windows, in place of --steps")
	flags.Uint("batch", 0, "windows in a batch, on all devices together (default: the model's)")
	flags.Uint("accumulate", 1, "batches whose gradients make one step")
	flags.Bool("bfloat16", false, "multiply matrices in bfloat16, which is faster on a GPU")
	flags.Uint64Var(&options.Seed, "seed", 0, "decides the first weights, the order of the windows and the masks")
	flags.StringArrayVar(&options.Set, "set", nil, "override a setting, as `KEY=VALUE`")
	flags.DurationVar(&options.CheckpointEvery, "checkpoint-every", 10*time.Minute, "the longest time between checkpoints")
	cacheFlags(cmd, &options.CacheDir, &options.CacheSize)
	flags.StringVar(&options.Probe.Dataset, "probe", "",
		"probe on this labelled `dataset` at each validation, and keep the checkpoint that probes best")
	flags.StringVar(&options.Probe.Where, "probe-where", "", "probe only on the windows that pass this filter")
	flags.Uint("probe-every", 0, "steps between validations, and so between probes (default: a tenth of the run)")
	flags.BoolVar(&dryRun, "dry-run", false, "print the run's size and train nothing")
	backendFlags(flags, &options.Backend, &options.Devices)
	cmd.MarkFlagsMutuallyExclusive("steps", "epochs")
	return cmd
}

// note is the callback through which the packages inform.
func (a *app) note(message string) { a.notef("%s", message) }

func (a *app) pretrain(ctx context.Context, datasets []string, run string, options train.PretrainOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	progress, stop := a.startProgress("pretrain")
	options.Note = a.note
	options.Warn = a.warn
	options.Progress = progress.training
	progress.set(0, 0, beforeTraining)
	result, err := train.Pretrain(ctx, lk, datasets, run, options)
	stop()
	if err != nil {
		return err
	}
	return a.print(result, func(t *textTable) {
		t.row("run", result.Run)
		t.row("model", fmt.Sprintf("%s, %s parameters, by %s",
			result.Model, humanize.Comma(int64(result.Parameters)), result.Objective))
		t.row("steps", fmt.Sprintf("%d, with the best validation at %d", result.Steps, result.BestStep))
		t.row("validation loss", fmt.Sprintf("%.4g, from %.4g", result.LastLoss, result.FirstLoss))
		if result.BaselineLoss != nil {
			t.row("predicting each channel's mean", fmt.Sprintf("%.4g", *result.BaselineLoss))
		}
		if score, ok := result.Terms["probe_balanced_accuracy"]; ok {
			t.row("probe at the last step", fmt.Sprintf("%.3f balanced accuracy on validation subjects", score))
		}
		t.row("speed", fmt.Sprintf("%.1f windows/s on %s, %.1f%% waiting for data",
			result.WindowsPerSecond, result.Backend, 100*result.DataWaitShare))
	})
}

func (a *app) estimatePretrain(ctx context.Context, datasets []string, run string, options train.PretrainOptions) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	options.Warn = a.warn
	e, err := train.EstimatePretrain(ctx, lk, datasets, run, options)
	if err != nil {
		return err
	}
	count := func(n int) string { return humanize.Comma(int64(n)) }
	return a.print(e, func(t *textTable) {
		t.row("model", e.Model+" by "+e.Objective)
		t.row("parameters", fmt.Sprintf("%s in the encoder, %s trained", count(e.Parameters), count(e.TrainedParameters)))
		t.row("windows", fmt.Sprintf("%s from %s subjects, and %s to validate on",
			count(e.Windows), count(e.Subjects), count(e.ValidationWindows)))
		t.row("tokens", fmt.Sprintf("%s, at %s a window", humanize.Comma(e.Tokens), count(e.TokensPerWindow)))
		t.row("steps", fmt.Sprintf("%s of %s windows, or %.3g epochs", count(e.Steps), count(e.Batch), e.Epochs))
		t.row("memory per device", fmt.Sprintf("%s for weights and optimiser, roughly %s for activations",
			humanize.Bytes(uint64(e.WeightBytes)), humanize.Bytes(uint64(e.ActivationBytes))))
		t.row("compute-optimal",
			fmt.Sprintf("%s tokens for this model, or %s parameters for these tokens (fitted on text, so a rough guide)",
				humanize.Comma(e.OptimalTokens), humanize.Comma(e.OptimalParameters)))
	})
}
