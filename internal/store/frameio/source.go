package frameio

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/parquet-go/parquet-go"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// A Source is a table that is being read. Its errors do not name the file.
type Source struct {
	Fields  []frame.Field
	Batches iter.Seq2[frame.Frame, error] // can be ranged over once
	Rows    int                           // 0 if that is not known beforehand

	skipped  []string // the columns whose types a frame cannot hold
	narrowed []string // the lists of float64
	file     io.Closer
}

// Close closes the file.
func (s *Source) Close() {
	if s.file != nil {
		s.file.Close()
	}
}

// ReadOptions say what a reader expects of a table.
type ReadOptions struct {
	// Known are columns of which a CSV file has at least one. They mark its header, and get these
	// types. The first Required of them must be there.
	Known    []frame.Field
	Required int
	// Headless lets a text file that never names the first known column be that column alone.
	Headless bool
	// Features makes a CSV column that is mostly numbers an error where it is not, instead of text.
	Features bool
	// BatchFactor makes the batches of a Parquet or CSV file so many times as large as [BatchRows].
	BatchFactor int
	Warn        func(message string)
}

func (o ReadOptions) batchRows(fields []frame.Field) int {
	return max(o.BatchFactor, 1) * BatchRows(fields)
}

const (
	arrowFileMagic   = "ARROW1"
	arrowStreamMagic = "\xff\xff\xff\xff"
	npyMagic         = "\x93NUMPY"
)

// ErrArray means that a file is an array and not a table.
var ErrArray = errors.New("it is a NumPy array, not a table")

// OpenFile opens a file, on this machine or on S3.
func OpenFile(ctx context.Context, location string) (bucket.Reader, error) {
	b, key, err := bucket.OpenSource(ctx, location)
	if err != nil {
		return nil, unnamedError{err, location}
	}
	if key == "" {
		return nil, errors.New("it is a folder; name one file")
	}
	return b.Open(ctx, key)
}

// unnamedError leaves it to the caller to name the file.
type unnamedError struct {
	error
	location string
}

func (e unnamedError) Error() string { return strings.TrimPrefix(e.error.Error(), e.location+": ") }
func (e unnamedError) Unwrap() error { return e.error }

type stdinKey struct{}

// WithStdin makes [Open] read "-" from stdin, for a process that runs commands for another.
func WithStdin(ctx context.Context, stdin io.Reader) context.Context {
	return context.WithValue(ctx, stdinKey{}, stdin)
}

// Open reads a Parquet, Arrow or CSV file, which it tells by content. "-" is standard input.
func Open(ctx context.Context, location string, options ReadOptions) (*Source, error) {
	if location == "-" {
		if stdin, ok := ctx.Value(stdinKey{}).(io.Reader); ok {
			return read(stdin, options)
		}
		return read(os.Stdin, options)
	}
	file, err := OpenFile(ctx, location)
	if err != nil {
		return nil, err
	}
	s, err := openAt(io.NewSectionReader(file, 0, file.Size()), options)
	if err != nil {
		file.Close()
		return nil, err
	}
	s.file = file
	return s, s.review(options.Warn)
}

// read is Open for a stream. All but an Arrow stream is held in memory.
func read(stream io.Reader, options ReadOptions) (s *Source, err error) {
	in := bufio.NewReader(stream)
	if magic, _ := in.Peek(len(arrowStreamMagic)); string(magic) == arrowStreamMagic {
		s, err = openArrowStream(in)
	} else if data, readErr := io.ReadAll(in); readErr != nil {
		err = readErr
	} else {
		s, err = openAt(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), options)
	}
	if err != nil {
		return nil, err
	}
	return s, s.review(options.Warn)
}

func openAt(file *io.SectionReader, options ReadOptions) (s *Source, err error) {
	defer recoverDamage(&err)
	start := make([]byte, 8)
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch magic := string(start); {
	case strings.HasPrefix(magic, parquetMagic):
		return openParquetSource(file, options)
	case strings.HasPrefix(magic, arrowFileMagic):
		records, err := ipc.NewFileReader(file)
		if err != nil {
			return nil, err
		}
		return ArrowSource(records.Schema(), records)
	case strings.HasPrefix(magic, arrowStreamMagic):
		return openArrowStream(bufio.NewReaderSize(file, 1<<20))
	case strings.HasPrefix(magic, npyMagic):
		return nil, ErrArray
	}
	data := make([]byte, file.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, err
	}
	rows, err := readCSV(data, options)
	if err != nil {
		return nil, err
	}
	return &Source{Fields: rows.Fields(), Batches: rows.Batches(options.batchRows(rows.Fields())), Rows: rows.Len()}, nil
}

// endless fails at the end of its input. Arrow's reader stops at a stream's end marker, so it only
// gets that far in one that was cut short, which it would otherwise take for complete.
type endless struct{ io.Reader }

func (r endless) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = errors.New("the Arrow stream is cut short")
	}
	return n, err
}

func openArrowStream(in io.Reader) (*Source, error) {
	records, err := ipc.NewReader(endless{in})
	if err != nil {
		return nil, err
	}
	return ArrowSource(records.Schema(), records)
}

func openParquetSource(file *io.SectionReader, options ReadOptions) (*Source, error) {
	p, err := OpenParquet(file, file.Size())
	if err != nil {
		return nil, fmt.Errorf("it starts as Parquet, but may be cut short: %w", err)
	}
	s := &Source{Rows: int(p.file.NumRows()), skipped: p.skipped}
	if s.Fields, err = p.measureVectors(file); err != nil {
		return nil, err
	}
	for i, field := range s.Fields {
		if field.Type == frame.Vector && p.leaves[i].Type().Kind() == parquet.Double {
			s.narrowed = append(s.narrowed, field.Name)
		}
	}
	s.Batches = p.batches(file, s.Fields, options.batchRows(s.Fields))
	return s, nil
}

// review tells of what reading will lose, and refuses columns that a frame cannot tell apart.
func (s *Source) review(warn func(string)) error {
	for _, name := range s.skipped {
		warn(fmt.Sprintf("the column %q is left out: only text, numbers, booleans, times and lists of numbers are read", name))
	}
	for _, name := range s.narrowed {
		warn(fmt.Sprintf("the vectors in %q are float64, and are rounded to float32", name))
	}
	err := frame.Empty(s.Fields).Validate()
	if err != nil {
		s.Close()
	}
	return err
}
