package bucket

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"iter"
	"strconv"
	"time"
)

// The errors that callers branch on, with [errors.Is].
var (
	ErrNotFound = fs.ErrNotExist
	ErrExists   = fs.ErrExist
	ErrFull     = errors.New("the disk is full")
)

// Store is a place that holds objects: a folder or an S3 bucket. It is safe for concurrent use.
// Readers see all of an object or none of it, and a write that returned nil survives a power cut.
// A write that returned an error may still have taken effect.
type Store interface {
	// Open gives random access to an object. ctx governs the reads too.
	Open(ctx context.Context, key string) (Reader, error)
	// Get returns a whole object.
	Get(ctx context.Context, key string) ([]byte, error)
	// ReadRange fills dst from offset on, in one request. It yields [io.ErrUnexpectedEOF] if the
	// object is too short.
	ReadRange(ctx context.Context, key string, dst []byte, offset int64) error
	// Stat describes an object.
	Stat(ctx context.Context, key string) (Info, error)

	// Create stores body unless key is taken, which yields ErrExists. Of racing callers, one wins.
	Create(ctx context.Context, key string, body []byte) error
	// NewWriter starts an object of any size, which replaces what key holds once it is committed.
	NewWriter(ctx context.Context, key string) (Writer, error)
	// Delete removes an object, if it is there.
	Delete(ctx context.Context, key string) error

	// List yields the objects at any depth below dir whose keys sort behind after, in byte order.
	// dir is empty or ends in a slash. An [*EntryError] concerns one entry, and the listing goes
	// on; any other error ends it.
	List(ctx context.Context, dir, after string) iter.Seq2[Info, error]
	// Folders returns the sorted names of the folders directly in dir.
	Folders(ctx context.Context, dir string) ([]string, error)

	// Uploads returns the writes below dir that were neither committed nor aborted.
	Uploads(ctx context.Context, dir string) ([]Upload, error)
	// AbortUpload frees what such a write holds.
	AbortUpload(ctx context.Context, upload Upload) error

	// URL names key for people and for other programs: a path, or s3://bucket/key.
	URL(key string) string
}

// Reader reads one object. ReadAt may be called concurrently.
type Reader interface {
	io.ReaderAt
	io.Closer
	Size() int64
}

// Writer writes one object, which appears only when Commit is called. Write does not keep its argument.
type Writer interface {
	io.Writer
	Commit() error
	// Abort discards the object. It does nothing after Commit, so it can be deferred.
	Abort()
}

// Info describes an object.
type Info struct {
	Key     string
	Size    int64
	ModTime time.Time
	ETag    string // empty in a folder
}

// Stamp returns a text that changes when the object is rewritten.
func (i Info) Stamp() string {
	if i.ETag != "" {
		return i.ETag
	}
	return strconv.FormatInt(i.ModTime.UnixNano(), 10)
}

// Upload is an unfinished write: a temporary file, or a multipart upload.
type Upload struct {
	Info
	ID string // S3's name for it
}

// EntryError reports a dangling link, an unreadable folder or the like, met in a listing.
type EntryError struct {
	Key string
	Err error
}

func (e *EntryError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *EntryError) Unwrap() error { return e.Err }
