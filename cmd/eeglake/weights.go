package main

import (
	"context"
	"encoding/json"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train"
)

func newWeightsCommand(a *app) *cobra.Command {
	return parentCommand(&cobra.Command{
		Use:   "weights",
		Short: "Bring published weights into the lake, or take a run's to PyTorch",
		Example: `  eeglake weights import labram-base.safetensors labram --model labram-base
  eeglake weights export first first.safetensors`,
	}, newWeightsImportCommand(a), newWeightsExportCommand(a))
}

func newWeightsImportCommand(a *app) *cobra.Command {
	var options train.ImportOptions
	cmd := &cobra.Command{
		Use:   "import FILE RUN",
		Short: "Make a run of an encoder's weights in a safetensors file",
		Long: `Make a run of an encoder's weights, to embed with or to fine-tune. FILE holds safetensors, named as
the authors' code or braindecode names them for CBraMod, REVE, LUNA, LaBraM, EEGPT, BENDR, FEMBA or
EEGNet, or as "weights export" does for any model. "python -m eeglake.convert" makes such a file of a
PyTorch checkpoint.`,
		Example: `  eeglake weights import labram-base.safetensors labram --model labram-base
  eeglake weights import eegpt.safetensors eegpt --model eegpt-large --like mmi58`,
		Args: arguments("FILE", "RUN"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.importWeights(cmd.Context(), args[0], args[1], options)
		},
	}
	cmd.Flags().StringVar(&options.Model, "model", "", "the model whose weights these are")
	cmd.Flags().StringVar(&options.Like, "like", "",
		"a `dataset` preprocessed as the weights expect (default: by the model's recipe)")
	cmd.Flags().StringArrayVar(&options.Set, "set", nil, "override a setting of the encoder, as `KEY=VALUE`")
	_ = cmd.MarkFlagRequired("model")
	return cmd
}

func (a *app) importWeights(ctx context.Context, file, run string, options train.ImportOptions) error {
	model, _, err := train.DescribeModel(options.Model, "")
	if err != nil {
		return err
	}
	expected, err := recipe.Load(model.Recipe)
	if err != nil {
		return err
	}
	if options.Recipe, err = json.Marshal(expected); err != nil {
		return err
	}
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	r, err := train.ImportWeights(ctx, lk, file, run, options)
	if err != nil {
		return err
	}
	return a.print(r, func(t *textTable) {
		t.linef("%s holds %s: %s parameters in %d tensors", r.Run, r.Model, humanize.Comma(int64(r.Parameters)), r.Tensors)
		if len(r.Unused) > 0 {
			t.linef("%d other tensors, such as %s, are no part of the encoder and were left out", len(r.Unused), r.Unused[0])
		}
	})
}

func newWeightsExportCommand(a *app) *cobra.Command {
	var checkpoint string
	cmd := &cobra.Command{
		Use:               "export RUN FILE",
		Short:             "Write a run's encoder as safetensors, in PyTorch's layout",
		Example:           "  eeglake weights export first first.safetensors",
		Args:              arguments("RUN", "FILE"),
		ValidArgsFunction: a.completeNames(lake.Run),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.exportWeights(cmd.Context(), args[0], checkpoint, args[1])
		},
	}
	cmd.Flags().StringVar(&checkpoint, "checkpoint", "", checkpointUsage)
	return cmd
}

func (a *app) exportWeights(ctx context.Context, run, checkpoint, file string) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	folder, key, err := bucket.OpenFile(ctx, file)
	if err != nil {
		return err
	}
	out, err := folder.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer out.Abort()
	r, err := train.ExportWeights(ctx, lk, run, checkpoint, out)
	if err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	return a.print(r, func(t *textTable) {
		t.linef("%s holds %s: %s parameters in %d tensors", file, r.Model, humanize.Comma(int64(r.Parameters)), r.Tensors)
	})
}
