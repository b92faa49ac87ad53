package store

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/internal/safetensors"
)

const (
	checkpointFolder = runfile.CheckpointFolder
	weightsFolder    = runfile.WeightsFolder
)

// Checkpoint is the state of a run after a step.
type Checkpoint struct {
	Number      int      `json:"number"` // from 1; 0 stands for none
	Step        int      `json:"step"`
	Batches     int      `json:"batches"` // the loader's position: how many it has delivered, over all epochs
	Done        bool     `json:"done"`
	Weights     File     `json:"weights"`
	Best        *Best    `json:"best"`
	Validations []Metric `json:"validations"`

	// The work of the training steps, without compiling, validating and saving.
	Windows     int64   `json:"windows"`
	Seconds     float64 `json:"seconds"`
	WaitSeconds float64 `json:"wait_seconds"`
}

// Best is the checkpoint that validated best so far.
type Best struct {
	Step    int     `json:"step"`
	Score   float64 `json:"score"`
	Loss    float64 `json:"loss"`
	Weights File    `json:"weights"` // Publish fills it in if it is empty
}

// File names a safetensors file of the run.
type File struct {
	Key      string `json:"key"`
	Step     int    `json:"step"`
	Checksum string `json:"checksum"`
}

// Losses returns the validation losses in order.
func (c *Checkpoint) Losses() []float64 {
	losses := make([]float64, len(c.Validations))
	for i, v := range c.Validations {
		losses[i] = v.Values["loss"]
	}
	return losses
}

// WindowsPerSecond returns the speed of the training steps.
func (c *Checkpoint) WindowsPerSecond() float64 { return float64(c.Windows) / max(c.Seconds, 1e-9) }

// WaitShare returns the share of their time that was spent waiting for data.
func (c *Checkpoint) WaitShare() float64 { return c.WaitSeconds / max(c.Seconds, 1e-9) }

func (c *Checkpoint) files() []File {
	switch {
	case c.Number == 0:
		return nil
	case c.Best == nil || c.Best.Weights == c.Weights:
		return []File{c.Weights}
	}
	return []File{c.Weights, c.Best.Weights}
}

func checkpointKey(number int) string { return fmt.Sprintf("%s/%08d.json", checkpointFolder, number) }

// Last returns the newest checkpoint, whose Number is 0 if there is none.
func (r *Run) Last() Checkpoint { return r.last }

// Kept tells the user what a failed run has left.
func (r *Run) Kept() string {
	if r.last.Number == 0 {
		return "the run has no checkpoint yet"
	}
	return fmt.Sprintf("the checkpoint of step %d is kept", r.last.Step)
}

func (r *Run) readLast(ctx context.Context) error {
	objects, err := r.folder.ListAll(ctx, checkpointFolder)
	if err != nil {
		return err
	}
	for i := len(objects) - 1; i >= 0; i-- {
		if strings.HasSuffix(objects[i].Key, ".json") {
			return r.folder.GetJSON(ctx, objects[i].Key, &r.last)
		}
	}
	return nil
}

// Choose returns the weights of the checkpoint "best" or "last", or for "" those that the run prefers.
func (r *Run) Choose(which string) (File, error) {
	switch {
	case which != "" && which != "best" && which != "last":
		return File{}, wording.Unknown("checkpoint", which, []string{"best", "last"})
	case r.last.Number == 0:
		return File{}, fault.Errorf(fault.NotFound, "the run %s has no checkpoint yet; wait for it, or run its command again",
			r.Name)
	case r.last.Best != nil && (which == "best" || which == "" && r.PreferBest):
		return r.last.Best.Weights, nil
	}
	return r.last.Weights, nil
}

// Load checks a file against its checksum and returns the tensors whose names pass keep.
func (r *Run) Load(ctx context.Context, file File, keep func(name string) bool) (map[string]safetensors.Tensor, error) {
	tensors := map[string]safetensors.Tensor{}
	err := r.Scan(ctx, file, keep, func(name string, tensor safetensors.Tensor) error {
		tensors[name] = tensor
		return nil
	})
	if err != nil {
		return nil, err
	}
	return tensors, nil
}

// Scan is Load with one tensor in memory at a time. The checksum is known only at the end, so after an
// error none of the tensors can be trusted.
func (r *Run) Scan(
	ctx context.Context, file File, keep func(name string) bool, use func(name string, tensor safetensors.Tensor) error,
) error {
	const requestBytes = 32 << 20
	object, err := r.folder.Open(ctx, file.Key)
	if err != nil {
		return fmt.Errorf("reading the weights of run %s: %w", r.Name, err)
	}
	defer object.Close()
	hash := xxh3.New()
	size := object.Size()
	data := &firstError{Reader: io.TeeReader(io.NewSectionReader(object, 0, size), hash)}
	buffered := bufio.NewReaderSize(data, int(min(size, requestBytes)))
	scanErr := safetensors.Scan(buffered, size, keep, use)
	_, _ = io.Copy(io.Discard, struct{ io.Reader }{buffered}) // data keeps the error
	switch {
	case data.err != nil:
		return fmt.Errorf("reading the weights of run %s: %w", r.Name, data.err)
	case checksum(hash.Sum64()) != file.Checksum:
		return fault.Errorf(fault.Damaged,
			"%s is damaged: it does not match its checksum; restore it from a backup, or train again", r.folder.URL(file.Key))
	}
	return scanErr
}

// firstError tells a failure of the store from a fault in what it holds.
type firstError struct {
	io.Reader
	err error
}

func (f *firstError) Read(dst []byte) (int, error) {
	n, err := f.Reader.Read(dst)
	if f.err == nil && err != io.EOF {
		f.err = err
	}
	return n, err
}

// Verify checks the weights of the last and the best checkpoint.
func (r *Run) Verify(ctx context.Context) error {
	for _, file := range r.last.files() {
		if _, err := r.Load(ctx, file, func(string) bool { return false }); err != nil {
			return err
		}
	}
	return nil
}

func checksum(sum uint64) string { return fmt.Sprintf("xxh3:%016x", sum) }
