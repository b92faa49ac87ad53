package train

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/preset"
	"github.com/eeglake/eeglake/train/internal/published"
	"github.com/eeglake/eeglake/train/internal/safetensors"
	"github.com/eeglake/eeglake/train/internal/store"
)

const encoderPrefix = encoder.Scope + "."

// ImportOptions configure [ImportWeights].
type ImportOptions struct {
	Model string   // one of [Models]
	Set   []string // overrides of its settings, such as "encoder.layers=6"
	// Like names a dataset whose windows are what the weights expect. Without it they expect the
	// model's paper's input, preprocessed by Recipe, a recipe as JSON, if that is given.
	Like   string
	Recipe json.RawMessage
}

// WeightsResult describes weights that were imported or exported.
type WeightsResult struct {
	Run        string   `json:"run"`
	Model      string   `json:"model"`
	Tensors    int      `json:"tensors"`
	Parameters int      `json:"parameters"`
	Unused     []string `json:"unused"` // the file's tensors that are no part of the encoder
}

// ImportWeights makes a run of an encoder's weights in a safetensors file, which may be on S3. It
// knows the tensor names of [ExportWeights], and those of the authors' and braindecode's LaBraM,
// EEGPT, BENDR, FEMBA, CBraMod, REVE, LUNA and EEGNet. A run of such weights carries the corpora that
// the published ones are known to have seen.
func ImportWeights(ctx context.Context, lk *lake.Lake, file, run string, options ImportOptions) (WeightsResult, error) {
	p, err := preset.Find(options.Model)
	if err != nil {
		return WeightsResult{}, invalid(err)
	}
	stored, err := readWeightsFile(ctx, file)
	if err != nil {
		return WeightsResult{}, err
	}
	checkpoint := published.Rename(p.Family, stored)
	config, err := preset.Resolve(p.Name, "", slices.Concat([]string{"steps=0"}, checkpoint.Implied(p.Family), options.Set)...)
	if err != nil {
		return WeightsResult{}, invalid(err)
	}
	record := store.Record{
		Kind: store.Imported, Model: p.Name, Objective: config.ObjectiveName, Settings: settings.Flatten(config),
		Recipe: options.Recipe, From: path.Base(file),
	}
	if checkpoint.IsForeign() {
		record.Corpora = p.PublishedOn
	}
	if record.Input, err = p.PaperInput(); err != nil {
		return WeightsResult{}, err
	}
	if labram, ok := config.Encoder.(*encoder.LaBraM); ok {
		record.Input.Samples = min(record.Input.Samples, labram.MaxPatches*encoder.LaBraMPatch)
	}
	if options.Like != "" {
		dataset, err := shards.Open(ctx, lk, options.Like)
		if err != nil {
			return WeightsResult{}, err
		}
		record.Input = inputOf(dataset.Layout())
		record.Recipe = []byte(dataset.Recipe())
	}
	if err := config.CheckInput(record.Input); err != nil {
		return WeightsResult{}, err
	}
	variables, _, err := inspectEncoder(config.Encoder, record.Input)
	if err != nil {
		return WeightsResult{}, err
	}
	record.Parameters = countWeights(variables, "")
	tensors, unused, problems := checkpoint.Match(variables, encoderPrefix)
	if len(problems) > 0 {
		return WeightsResult{}, fault.Errorf(fault.Mismatch,
			"%s does not fit %s:\n  %s\ncheck %s; %s and %s adapt it to other sizes and windows",
			file, p.Name, strings.Join(wording.FirstFew(problems, 5), "\n  "), fault.Option("model"), fault.Option("set"),
			fault.Option("like"))
	}
	for name, tensor := range tensors {
		if slices.ContainsFunc(tensor.Values, notFinite) {
			return WeightsResult{}, fmt.Errorf("%s: %s holds NaN or infinity",
				file, checkpoint[strings.TrimPrefix(name, encoderPrefix)].Name)
		}
	}
	return WeightsResult{run, p.Name, len(tensors), record.Parameters, unused}, publishImport(ctx, lk, run, record, tensors)
}

func notFinite(value float32) bool { return !(math.Abs(float64(value)) <= math.MaxFloat32) }

func readWeightsFile(ctx context.Context, file string) (map[string]engine.Tensor, error) {
	folder, key, err := bucket.OpenFile(ctx, file)
	if err != nil {
		return nil, err
	}
	reader, err := folder.Open(ctx, key)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	tensors, err := safetensors.Read(reader, reader.Size(), func(string) bool { return true })
	if errors.Is(err, safetensors.ErrFormat) {
		return nil, fault.Errorf(fault.BadInput,
			"%s is %w; convert a PyTorch checkpoint with `python -m eeglake.convert %[1]s weights.safetensors`", file, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return tensors, nil
}

// publishImport also completes an import that was stopped before its checkpoint.
func publishImport(ctx context.Context, lk *lake.Lake, name string, record store.Record, tensors map[string]engine.Tensor) error {
	run, err := store.Create(ctx, lk, name, record)
	if err != nil {
		return err
	}
	if run.Last().Number > 0 || run.Kind != record.Kind || run.From != record.From || len(run.Settings.Diff(record.Settings)) > 0 {
		return fmt.Errorf("the run %s exists; choose another name, or remove it with `eeglake rm runs/%[1]s`", name)
	}
	writer, err := run.NewWriter(ctx)
	if err != nil {
		return err
	}
	_, err = writer.Publish(ctx, store.Checkpoint{Done: true}, safetensors.Tensors(tensors))
	return err
}

// ExportWeights writes a run's encoder to w as safetensors, in PyTorch's layout. The file's metadata
// has the model's name, and its settings and input as JSON. checkpoint is as in [EncoderOptions].
func ExportWeights(ctx context.Context, lk *lake.Lake, run, checkpoint string, w io.Writer) (WeightsResult, error) {
	t, err := openTrained(ctx, lk, run, checkpoint)
	if err != nil {
		return WeightsResult{}, err
	}
	all, err := t.downstreamWeights(ctx)
	if err != nil {
		return WeightsResult{}, err
	}
	tensors := map[string]engine.Tensor{}
	for name, tensor := range all {
		if inEncoder(name) {
			tensors[strings.TrimPrefix(name, encoderPrefix)] = tensor
		}
	}
	encoderJSON, err := json.Marshal(settings.Flatten(t.config.Encoder))
	if err != nil {
		return WeightsResult{}, err
	}
	input, err := json.Marshal(t.Input)
	if err != nil {
		return WeightsResult{}, err
	}
	metadata := map[string]string{"format": "pt", "model": t.Model, "encoder": string(encoderJSON), "input": string(input)}
	return WeightsResult{t.Name, t.Model, len(tensors), t.Parameters, []string{}}, safetensors.Write(w, tensors, metadata)
}
