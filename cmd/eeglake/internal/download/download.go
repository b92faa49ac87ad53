// Package download fetches PhysioNet's open EEG data sets into a folder.
//
// A file gets its name only once it matches the set's published SHA-256. Until then it ends in
// ".part", and a later run goes on from where it stopped.
package download

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/fetch"
)

// PhysioNet is where the sets are published.
const PhysioNet = "https://physionet.org/files"

const (
	setVersion   = "1.0.0"
	sumsName     = "SHA256SUMS.txt"
	maxSumsBytes = 16 << 20
	// maxFailures in a row mean that the server or the network is down, not that a file is.
	maxFailures = 8
)

// Options say what to fetch, and from where.
type Options struct {
	// BaseURL is PhysioNet, or a mirror that has the sets under SLUG/1.0.0/ as it does. It is required.
	BaseURL        string
	Subjects, Runs []int // nil means all
	Workers        int   // 0 means 4

	Progress func(done, total int64) // counts files
	Warn     func(string)

	client fetch.Client
}

// Result counts what a run did.
type Result struct {
	Downloaded int       `json:"files_downloaded"`
	Present    int       `json:"files_present"` // already there, with the right checksum
	Bytes      int64     `json:"bytes"`         // received by this run
	Failed     []Failure `json:"failed"`
}

// Failure is a file that could not be fetched.
type Failure struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

// job is the state of one call of Fetch.
type job struct {
	Options
	root     string // the set's URL, with a final slash
	dir      string
	received atomic.Int64

	mu       sync.Mutex // guards the rest, and the callbacks
	result   Result
	failures int // since the last success
}

// Fetch brings dir up to date with the chosen files of the set. A file that the server fails to
// deliver is listed in the result, and the rest go on.
func Fetch(ctx context.Context, set Set, dir string, opts Options) (Result, error) {
	j, err := newJob(set, dir, opts)
	if err != nil {
		return Result{}, err
	}
	entries, err := j.readSums(ctx)
	if err != nil {
		return Result{}, fmt.Errorf("fetching the list of %s's files: %w", set.Name, err)
	}
	if entries, err = set.choose(entries, j.Options); err != nil {
		return Result{}, err
	}
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(j.Workers)
	for _, e := range entries {
		g.Go(func() error { return j.fetchFile(ctx, e, len(entries)) })
	}
	err = g.Wait()
	j.result.Bytes = j.received.Load()
	slices.SortFunc(j.result.Failed, func(a, b Failure) int { return strings.Compare(a.Path, b.Path) })
	return j.result, err
}

func newJob(set Set, dir string, opts Options) (*job, error) {
	if !fetch.IsURL(opts.BaseURL) {
		return nil, errors.New("the mirror must be a URL that starts with https:// or http://")
	}
	if strings.Contains(dir, "://") {
		return nil, fmt.Errorf("%s is not a local folder; download to one, and copy it from there", dir)
	}
	opts.Workers = cmp.Or(opts.Workers, 4)
	if opts.Progress == nil {
		opts.Progress = func(int64, int64) {}
	}
	if opts.Warn == nil {
		opts.Warn = func(string) {}
	}
	root := strings.Join([]string{strings.TrimRight(opts.BaseURL, "/"), set.slug, setVersion, ""}, "/")
	return &job{Options: opts, root: root, dir: dir, result: Result{Failed: []Failure{}}}, nil
}

func (j *job) readSums(ctx context.Context) ([]entry, error) {
	list, _, err := j.client.Page(ctx, j.root+sumsName, maxSumsBytes)
	if err != nil {
		return nil, err
	}
	return parseSums(bytes.NewReader(list))
}

func (j *job) fileOf(e entry) fetch.File {
	// S3 would take the plus in chb02_16+.edf for a space.
	escaped := strings.ReplaceAll((&url.URL{Path: e.path}).EscapedPath(), "+", "%2B")
	return fetch.File{
		URL: j.root + escaped, Path: filepath.Join(j.dir, filepath.FromSlash(e.path)), SHA256: e.sum,
		Received: func(bytes int64) { j.received.Add(bytes) },
	}
}

// fetchFile fetches one file and counts the outcome. Its error ends the whole run.
func (j *job) fetchFile(ctx context.Context, e entry, total int) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	found, err := j.client.Download(ctx, j.fileOf(e))
	j.mu.Lock()
	defer j.mu.Unlock()
	_, remote := errors.AsType[*fetch.RemoteError](err)
	if errors.As(err, new(*fetch.ChecksumError)) {
		err = fault.Errorf(fault.Unavailable, "what the server sent does not match the SHA-256 in %s", sumsName)
	}
	switch {
	case err != nil && (!remote || ctx.Err() != nil):
		return cmp.Or(ctx.Err(), err)
	case err != nil:
		j.result.Failed = append(j.result.Failed, Failure{e.path, err.Error()})
		j.failures++
		if j.failures == maxFailures {
			return fmt.Errorf("%d files in a row failed, the last with: %w", maxFailures, err)
		}
	case found == fetch.Intact:
		j.result.Present++
	default:
		if found == fetch.Different {
			j.Warn(e.path + " did not match its published SHA-256, and was replaced")
		}
		j.result.Downloaded++
		j.failures = 0
	}
	j.Progress(int64(j.result.Downloaded+j.result.Present+len(j.result.Failed)), int64(total))
	return nil
}
