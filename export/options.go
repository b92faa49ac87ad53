package export

import (
	"cmp"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// Format is a kind of file, and its extension.
type Format string

// The formats.
const (
	Arrow   Format = "arrow"   // the IPC file format; a signal is a tensor of channels × samples
	Parquet Format = "parquet" // a signal is a list of floats, channel after channel
	NPY     Format = "npy"     // the signal alone, or one column of vectors
	CSV     Format = "csv"     // all but the signal
)

// DefaultShardBytes is the size at which a folder's next file is begun.
const DefaultShardBytes = 1_000_000_000

// ErrInvalid marks options that do not go together.
var ErrInvalid = fault.Errorf(fault.Invalid, "invalid export")

// Options says what to export, and how. The zero value exports everything.
type Options struct {
	Format     Format   // "" goes by the location's extension, or else is Arrow
	Columns    []string // besides the key; nil for all that the format can hold
	Where      string   // a filter, such as `split == "train" && qc_ok`
	ShardBytes int64    // 0 means DefaultShardBytes

	Progress func(done, total int64) // counts rows; may be nil
	Warn     func(message string)    // may be nil
	// Stdout, if set, gets the export whose location is "-", as one file.
	Stdout io.Writer
}

// Result says what an export wrote.
type Result struct {
	Name    string   `json:"name"`
	Version int64    `json:"version"`
	Format  Format   `json:"format"`
	Rows    int64    `json:"rows"`
	Bytes   int64    `json:"bytes"`
	Files   []string `json:"files"`
}

func (o Options) withDefaults(location string) Options {
	o.Format = cmp.Or(o.Format, formatOf(location), Arrow)
	o.ShardBytes = cmp.Or(o.ShardBytes, DefaultShardBytes)
	if o.Progress == nil {
		o.Progress = func(int64, int64) {}
	}
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	return o
}

// Validate reports an unknown format for an export to location.
func (o Options) Validate(location string) error {
	format := string(o.withDefaults(location).Format)
	formats := []string{string(Arrow), string(Parquet), string(NPY), string(CSV)}
	if !slices.Contains(formats, format) {
		return fault.Errorf(fault.Invalid, "%w", wording.Unknown("format", format, formats))
	}
	return nil
}

// formatOf returns the format that a file's name implies, which need not be one of ours, or "".
func formatOf(name string) Format {
	if strings.EqualFold(path.Ext(name), ".npy") {
		return NPY
	}
	return Format(frameio.FormatOf(name))
}
