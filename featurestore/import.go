package featurestore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/lake/identity"
)

// ImportOptions configure Import.
type ImportOptions struct {
	Key string // the column that identifies a row; by default the view's, or else window_id
	// KeyFile is for a .npy file: its rows' keys, one on each line, or a table with the key
	// and further columns.
	KeyFile string
	// VectorPrefix gathers numbered columns, such as e0, e1, … for "e", into the embedding.
	// That happens anyway to embedding_0, embedding_1, … and emb_0, emb_1, …
	VectorPrefix string
	// Dataset names the dataset whose windows the keys are. It supplies the standard columns that
	// the file lacks, and becomes the view's source.
	Dataset  string
	Replace  bool // as in WriteOptions
	Progress func(done, total int64)
	Warn     func(message string)

	// Model names what made the features, and Checkpoint is a checksum of its weights. Rows of two
	// models never share a view.
	Model, Checkpoint string
	// TrainedOn names the datasets that the model was trained on, for the check of leakage.
	TrainedOn []string
	// History keeps a row for each key and event_time, so that a late import replaces nothing newer.
	History bool
}

func (o *ImportOptions) provenance(ctx context.Context, lk *lake.Lake, location string) (p Provenance, err error) {
	p = Provenance{
		Method: "import", Model: o.Model, Checkpoint: o.Checkpoint, Details: map[string]string{"file": path.Base(location)},
	}
	if len(o.TrainedOn) > 0 {
		p.Seen, err = TrainedOn(ctx, lk, o.TrainedOn, "")
	} else if o.Model != "" {
		p.Seen = &identity.Exposure{Unknown: []string{o.Model}}
	}
	return p, err
}

// Import upserts a Parquet, Arrow, CSV or .npy file into a view, in one commit. The location is a
// path, an s3:// URL, or "-" for standard input. What [Writer.Write] refuses fails the import, and
// then nothing is written. Only CSV files and the dataset's window ids are held in memory.
func Import(ctx context.Context, lk *lake.Lake, location, view string, options ImportOptions) (Commit, error) {
	im := importer{ImportOptions: options}
	provenance, err := options.provenance(ctx, lk, location)
	if err != nil {
		return Commit{}, err
	}
	if options.Dataset != "" {
		if im.windows, err = readWindowTable(ctx, lk, options.Dataset); err != nil {
			return Commit{}, err
		}
		provenance.Sources = []lake.Pin{im.windows.pin}
	}
	w, err := NewWriter(ctx, lk, view, WriteOptions{
		Key: storableName(options.Key), Provenance: provenance, Replace: options.Replace, Warn: options.Warn,
		History: options.History,
	})
	if err != nil {
		return Commit{}, err
	}
	defer w.Close()
	im.Key = w.entity()
	im.writer = w
	if im.windows != nil && im.Key != WindowID {
		return Commit{}, invalidf("a dataset can only supply the columns of rows whose key is %s", WindowID)
	}
	if err := im.copy(ctx, location); err != nil {
		if location == "-" {
			location = "the input"
		}
		return Commit{}, fmt.Errorf("cannot import %s: %w", location, err)
	}
	return w.Commit(ctx)
}

type importer struct {
	ImportOptions
	writer  *Writer
	windows *windowTable // nil without a dataset
}

func (im *importer) open(ctx context.Context, location string, headless bool) (*frameio.Source, error) {
	known := []frame.Field{{Name: im.Key, Type: frame.String}}
	for _, field := range standardFields {
		if field.Name != im.Key {
			known = append(known, field)
		}
	}
	warn := func(message string) { im.writer.options.Warn(location + ": " + message) }
	return frameio.Open(ctx, location, frameio.ReadOptions{
		Known: known, Required: 1, Headless: headless, Features: true, Warn: warn,
	})
}

func (im *importer) copy(ctx context.Context, location string) error {
	if im.KeyFile != "" {
		return im.copyArray(ctx, location)
	}
	source, err := im.open(ctx, location, false)
	if errors.Is(err, frameio.ErrArray) {
		return invalidf("an array has no keys; name a file that lists them (%s)", fault.Option("keys"))
	} else if err != nil {
		return err
	}
	defer source.Close()
	return im.writeAll(ctx, source, func(rows frame.Frame, _ int) (frame.Frame, error) { return rows, nil })
}

func (im *importer) copyArray(ctx context.Context, location string) error {
	array, err := frameio.OpenArray(ctx, location)
	if err != nil {
		return err
	}
	defer array.Close()
	if array.Wide {
		im.writer.options.Warn(location + ": the vectors are float64, and are rounded to float32")
	}
	keys, err := im.open(ctx, im.KeyFile, true)
	if err != nil {
		return fmt.Errorf("the key file %s: %w", im.KeyFile, err)
	}
	defer keys.Close()
	all, err := frame.Collect(keys.Fields, keys.Batches)
	if err != nil {
		return fmt.Errorf("the key file %s: %w", im.KeyFile, err)
	}
	if all.Len() != array.Rows {
		return invalidf("it has %d rows, but %s has %d keys; a header there must name the key column, %s",
			array.Rows, im.KeyFile, all.Len(), im.Key)
	}
	keys.Rows = all.Len()
	keys.Batches = all.Batches(frameio.BatchRows([]frame.Field{{Dim: array.Dim}}))
	return im.writeAll(ctx, keys, func(rows frame.Frame, first int) (frame.Frame, error) {
		vectors, err := array.Read(Embedding, first, rows.Len())
		return append(rows, vectors), err
	})
}

// writeAll writes a source's rows, each batch after extend has had it.
func (im *importer) writeAll(
	ctx context.Context, source *frameio.Source, extend func(rows frame.Frame, first int) (frame.Frame, error),
) error {
	done := 0
	for rows, err := range source.Batches {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if rows, err = extend(rows, done); err != nil {
			return err
		}
		if rows, err = gatherVector(rows, im.VectorPrefix); err != nil {
			return err
		}
		rows = im.withStorableNames(rows, done == 0)
		if rows, err = im.identify(rows, done); err != nil {
			return err
		}
		if err := im.writer.Write(ctx, rows); err != nil {
			return err
		}
		done += rows.Len()
		if im.Progress != nil {
			im.Progress(int64(done), int64(source.Rows))
		}
	}
	if done == 0 {
		return invalidf("it has no rows")
	}
	return nil
}

// identify adds the standard columns that rows lack, from the dataset or from their window ids.
func (im *importer) identify(rows frame.Frame, rowsBefore int) (frame.Frame, error) {
	keys := rows.Column(WindowID)
	if im.Key != WindowID || keys == nil || keys.Type != frame.String {
		return rows, nil
	}
	var more frame.Frame
	if im.windows != nil {
		var err error
		if more, err = im.windows.rowsOf(keys.Strings, rowsBefore); err != nil {
			return nil, err
		}
	} else {
		more = im.columnsFromKeys(keys.Strings)
	}
	return append(rows, slices.DeleteFunc(more, func(c *frame.Column) bool { return rows.Column(c.Name) != nil })...), nil
}

// columnsFromKeys returns what window ids tell of their rows, as far as the view has columns for it.
func (im *importer) columnsFromKeys(keys []string) frame.Frame {
	columns := splitWindowIDs(keys)
	if im.writer.schema != nil {
		return slices.DeleteFunc(columns, func(c *frame.Column) bool { return frame.Find(im.writer.schema, c.Name) < 0 })
	}
	if columns[0].IsNull(0) {
		return nil
	}
	return columns
}
