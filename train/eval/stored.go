package eval

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/runfile"
)

// ResultFile is where in its folder a fine-tuned run keeps its Result, as JSON.
const ResultFile = runfile.ResultFile

// ErrNoResult means that a run was not fine-tuned, or has not finished.
var ErrNoResult = fault.Errorf(fault.NotFound, "no result")

// ReadResult returns the result of a fine-tuned run.
func ReadResult(ctx context.Context, lk *lake.Lake, run string) (*Result, error) {
	ref, err := lk.Find(ctx, run, lake.Run)
	if err != nil {
		return nil, err
	}
	folder, err := inner.Of(lk).Folder(lake.Run, ref.Name)
	if err != nil {
		return nil, err
	}
	result := new(Result)
	err = folder.GetJSON(ctx, ResultFile, result)
	if errors.Is(err, bucket.ErrNotFound) {
		return nil, fmt.Errorf("the run %s has %w: only a finished `eeglake finetune` leaves one; "+
			"for a pretrained run, embed with it and name the view", ref.Name, ErrNoResult)
	}
	return result, err
}

// ReadResultFile returns the result that `eeglake probe --json` or `eeglake finetune --json` printed.
func ReadResultFile(path string) (*Result, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	result := new(Result)
	text, err := textfile.Decode(data, nil) // PowerShell redirects as UTF-16
	if err == nil {
		err = json.Unmarshal([]byte(text), result)
	}
	if err == nil && (len(result.Classes) == 0 && result.RegressionScores == nil || len(result.Folds) == 0) {
		err = errors.New("it has no classes or no folds")
	}
	if err != nil {
		return nil, fault.Errorf(fault.BadInput, "%s is not what probe or finetune prints with --json: %w", path, err)
	}
	return result, nil
}
