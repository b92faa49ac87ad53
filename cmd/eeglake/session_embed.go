package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
	"github.com/eeglake/eeglake/shards"
)

// clientEmbedding is a job of embedding with a model that the session's client runs.
type clientEmbedding struct {
	featurestore.Derivation
	inputs      []string
	rank, world int
}

// trainingSource is something that the client's model was trained on: a subject, or a dataset's
// windows that pass a filter. The command's input is a list of them as JSON, or null if they are unknown.
type trainingSource struct {
	Subject string `json:"subject"`
	Dataset string `json:"dataset"`
	Where   string `json:"where"`
}

func newEmbedWithClientCommand(a *app) *cobra.Command {
	var job clientEmbedding
	cmd := &cobra.Command{
		Use:  "embed-with-client DATASET VIEW",
		Args: arguments("DATASET", "VIEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case job.Loading.Batch < 1 || job.CommitEvery <= 0:
				return usagef("--batch and --commit-every must be above 0")
			case job.rank < 0 || job.rank >= job.world:
				return usagef("rank %d is not in a world of %d", job.rank, job.world)
			}
			return blameData(fault.Mismatch, a.embedWithClient(cmd.Context(), args[0], args[1], &job))
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&job.Writing.Provenance.Model, "name", "", "the model's name")
	flags.StringVar(&job.Writing.Provenance.Checkpoint, "checksum", "", "a checksum of its weights")
	flags.StringSliceVar(&job.inputs, "inputs", nil, "the columns that it takes")
	flags.StringVar(&job.Loading.Where, "where", "", "embed only the windows that pass this filter")
	flags.IntVar(&job.Loading.Batch, "batch", 0, "windows in a batch")
	flags.IntVar(&job.rank, "rank", 0, "this process's number")
	flags.IntVar(&job.world, "world", 1, "processes that take the batches in turn")
	flags.BoolVar(&job.Writing.Replace, "replace", false, "drop the view's rows first, whatever made them")
	flags.DurationVar(&job.CommitEvery, "commit-every", time.Minute, "the longest time between commits")
	return cmd
}

func (a *app) embedWithClient(ctx context.Context, dataset, view string, job *clientEmbedding) error {
	lk, err := a.openLake(ctx)
	if err != nil {
		return err
	}
	if job.Dataset, err = shards.Open(ctx, lk, dataset); err != nil {
		return err
	}
	columns, err := shardfile.Select(job.Dataset.Layout(), job.inputs)
	if err != nil {
		return usagef("--inputs: %w", err)
	}
	made := &job.Writing.Provenance
	made.Method = "model"
	made.Settings = map[string]string{"inputs": strings.Join(job.inputs, ",")}
	made.AnyMontage = shardfile.TellsChannels(job.inputs)
	if made.Seen, err = exposureOf(ctx, lk, made.Model, a.caller.input); err != nil {
		return err
	}

	// The shares go by all windows that pass the filter, so they hold whatever the view has already.
	passed := 0
	job.Loading.Keep = func(*shards.Window) bool {
		turn := passed / job.Loading.Batch % job.world
		passed++
		return turn == job.rank
	}
	job.Features = func(batch *shards.Batch) (frame.Frame, error) { return askForVectors(ctx, a.caller, columns, batch) }
	job.SkipStored = true
	job.Writing.Warn = a.warn
	progress, stop := a.startProgress("embed")
	job.Progress = progress.count
	commit, err := featurestore.Derive(ctx, lk, view, job.Derivation)
	stop()
	if errors.Is(err, shards.ErrEmpty) && passed > 0 {
		err = nil // the other ranks have them all
	}
	if err != nil {
		return err
	}
	return a.printJSON(map[string]any{
		"view": view, "version": commit.Version, "rows": commit.Rows, "windows": commit.Written, "windows_skipped": commit.Skipped,
	})
}

// askForVectors sends a batch to the client, which answers with its vectors as float32.
func askForVectors(
	ctx context.Context, client *caller, columns shardfile.Selection, batch *shards.Batch,
) (frame.Frame, error) {
	var question bytes.Buffer
	question.Grow(len(batch.SignalBytes()) + 1<<16)
	records := frameio.NewWindowRecords(batch.Layout, columns, nil)
	w := ipc.NewWriter(&question, ipc.WithSchema(records.Schema))
	if err := errors.Join(w.Write(records.Record(batch.Windows, batch.SignalBytes())), w.Close()); err != nil {
		return nil, err
	}
	answer, err := client.Ask(ctx, question.Bytes())
	if err != nil {
		return nil, err
	}
	vectors := raw.Cast[float32](answer)
	return frame.Frame{frame.NewVectors(featurestore.Embedding, len(vectors)/batch.Len(), vectors)}, nil
}

func exposureOf(ctx context.Context, lk *lake.Lake, model string, input []byte) (*identity.Exposure, error) {
	var sources []trainingSource
	if err := json.Unmarshal(input, &sources); err != nil {
		return nil, err
	}
	if sources == nil {
		return &identity.Exposure{Unknown: []string{model}}, nil
	}
	var seen, named identity.Exposure
	for _, source := range sources {
		if source.Subject != "" {
			named.Trained = append(named.Trained, source.Subject)
			continue
		}
		more, err := featurestore.TrainedOn(ctx, lk, []string{source.Dataset}, source.Where)
		if err != nil {
			return nil, fmt.Errorf("--trained-on takes datasets, and subjects with their corpus in front: %w", err)
		}
		seen = seen.With(*more)
	}
	return new(seen.With(named)), nil
}
