package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/catalog"
)

// source is where a job's files are: as a corpus, and as bytes.
type source struct {
	*corpus.Source
	bucket bucket.Bucket
}

func openSource(ctx context.Context, location string) (*source, error) {
	files, err := corpus.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	b, _, err := bucket.OpenSource(ctx, location)
	return &source{files, b}, err
}

// openSingleFile opens a source that must not be a folder.
func openSingleFile(ctx context.Context, location string) (*source, error) {
	_, key, err := bucket.OpenSource(ctx, location)
	if err != nil {
		return nil, err
	}
	if key == "" {
		return nil, fault.Errorf(fault.BadInput, "it is a folder; name one recording's file")
	}
	return openSource(ctx, location)
}

func isLocal(b bucket.Bucket) bool {
	return b.IsLocal()
}

func (s *source) url(key string) string { return validText(s.bucket.URL(key)) }

// row returns what the catalog can say of a file before it is opened.
func (s *source) row(t task) catalog.File {
	rec := t.Recording
	return catalog.File{
		Identity: t.identity(), OfficialSplit: rec.Split != "",
		Path: s.url(rec.Path), Size: rec.Size, Stamp: rec.Stamp, SidecarStamp: rec.LabelStamp, ReadWith: t.ReadWith,
		Background: catalog.NewBackground(rec.Attributes, rec.Citation),
		Reading:    currentReading,
	}
}

// failure returns the row of a file that could not be read. If the fault is not the file's, as
// when the network is down, it returns an error: the job must stop, and not fail every file.
func (s *source) failure(ctx context.Context, t task, cause error) (catalog.File, error) {
	if err := ctx.Err(); err != nil {
		return catalog.File{}, err
	}
	_, err := s.bucket.Stat(ctx, t.Recording.Path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		return catalog.File{}, fmt.Errorf("the source can no longer be read: %w", err)
	}
	row := s.row(t)
	row.Outcome = catalog.Failed
	row.Reason = Unreadable
	if errors.Is(cause, pipeline.ErrNoChannels) {
		row.Reason = NoChannels
	}
	row.Detail = validText(cause.Error())
	return row, nil
}

// checkUnchanged fails for a file that was written to since it was listed, of which the windows
// could mix two states.
func (s *source) checkUnchanged(ctx context.Context, rec *corpus.Recording) error {
	stamp, err := s.Restamp(ctx, *rec)
	if err == nil && stamp != rec.Stamp {
		return errors.New("it was written to after it was listed; ingest again once it is complete")
	}
	return err
}

// validText escapes a text that is not UTF-8, as a path may be. Parquet's strings must be.
func validText(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return strings.Trim(strconv.Quote(text), `"`)
}
