package table

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// LogFolder holds the commits and checkpoints.
const LogFolder = "_delta_log/"

const (
	anyVersion    = math.MaxInt64
	parallelReads = 16
)

func versionPrefix(version int64) string { return fmt.Sprintf("%s%020d", LogFolder, version) }
func commitKey(version int64) string     { return versionPrefix(version) + ".json" }

// logName matches a commit, a checkpoint, or one part of a checkpoint with the number of its parts.
var logName = regexp.MustCompile(`^` + LogFolder + `(\d{20})\.(?:(json)|checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet)$`)

// logListing is what the log folder holds from some version on.
type logListing struct {
	newest      int64 // -1 if it holds nothing
	commits     map[int64]bucket.Info
	checkpoints []checkpoint // the complete ones, oldest first
}

func (t *Table) listLog(ctx context.Context, from int64) (logListing, error) {
	l := logListing{newest: -1, commits: map[int64]bucket.Info{}}
	type partSet struct{ version, size int64 }
	parts := map[partSet][]bucket.Info{}
	for info, err := range t.bucket.ListAfter(ctx, LogFolder, versionPrefix(from)) {
		if err != nil {
			return l, fmt.Errorf("cannot list the log of %s: %w", t.name, err)
		}
		match := logName.FindStringSubmatch(info.Key)
		if match == nil {
			continue
		}
		version, _ := strconv.ParseInt(match[1], 10, 64)
		if match[2] != "" {
			l.commits[version] = info
		} else {
			size, _ := strconv.ParseInt(match[3], 10, 64)
			set := partSet{version, max(size, 1)}
			parts[set] = append(parts[set], info)
			if int64(len(parts[set])) < set.size {
				continue
			}
			l.checkpoints = append(l.checkpoints, checkpoint{version, parts[set]})
		}
		l.newest = version
	}
	return l, nil
}

// catchUp returns the newest version, building on known if the log still continues it.
func (t *Table) catchUp(ctx context.Context, known *Snapshot) (*Snapshot, error) {
	if known == nil {
		return t.load(ctx, anyVersion)
	}
	l, err := t.listLog(ctx, known.Version)
	if err != nil {
		return nil, err
	}
	commit, ok := l.commits[known.Version]
	switch {
	case !ok || commit.Stamp() != known.stamp || l.newest-known.Version > checkpointInterval:
		return t.load(ctx, anyVersion)
	case l.newest == known.Version:
		return known, nil
	}
	return t.replay(ctx, newBuilder(known), l, known.Version+1, l.newest)
}

// load reads a version, or with anyVersion the newest, from the last checkpoint that serves.
func (t *Table) load(ctx context.Context, version int64) (*Snapshot, error) {
	from, err := t.checkpointHint(ctx)
	if err != nil {
		return nil, err
	}
	if from > 0 && from <= version {
		if s, err := t.loadFrom(ctx, from, version); !errors.Is(err, errStaleHint) {
			return s, err
		}
	}
	return t.loadFrom(ctx, 0, version)
}

var errStaleHint = errors.New("the hinted checkpoint is missing or damaged")

func (t *Table) loadFrom(ctx context.Context, from, version int64) (*Snapshot, error) {
	l, err := t.listLog(ctx, from)
	if err != nil {
		return nil, err
	}
	version = min(version, l.newest)
	var damage error
	for i := len(l.checkpoints) - 1; i >= 0; i-- {
		c := l.checkpoints[i]
		if c.version > version {
			continue
		}
		b, err := t.readCheckpoint(ctx, c)
		if errors.Is(err, ErrDamaged) {
			damage = err // a checkpoint only saves time: older ones and the commits say the same
			continue
		} else if err != nil {
			return nil, err
		}
		return t.replay(ctx, b, l, c.version+1, version)
	}
	switch _, hasFirst := l.commits[0]; {
	case from > 0:
		return nil, errStaleHint
	case l.newest < 0:
		return nil, fmt.Errorf("%s: %w", t.name, ErrNotFound)
	case !hasFirst && damage != nil:
		return nil, damage
	case !hasFirst && len(l.checkpoints) > 0:
		// Delta's own tools delete the commits before a checkpoint, and with them the older versions.
		return nil, &RetiredError{t.name, version, "another tool cleaned up its part of the log"}
	}
	return t.replay(ctx, newBuilder(t.emptySnapshot()), l, 0, version)
}

// replay applies the commits from first to last. It asks for each by name, because a listing made
// during a commit may show a later one and miss an earlier one.
func (t *Table) replay(ctx context.Context, b *builder, l logListing, first, last int64) (*Snapshot, error) {
	err := t.eachCommit(ctx, first, last, func(version int64, actions []action) error {
		b.next.Time = l.commits[version].ModTime.UTC()
		return b.apply(actions)
	})
	if err != nil {
		return nil, err
	}
	s, err := b.finish(last)
	if err != nil {
		return nil, fmt.Errorf("the log of %s is %w: %w", t.name, ErrDamaged, err)
	}
	if commit, ok := l.commits[last]; ok {
		s.stamp = commit.Stamp()
	}
	return s, nil
}

// eachCommit visits commits in order, fetching several at a time.
func (t *Table) eachCommit(ctx context.Context, first, last int64, visit func(int64, []action) error) error {
	for ; first <= last; first += parallelReads {
		commits := make([][]action, min(parallelReads-1, last-first)+1)
		var g errgroup.Group
		for i := range commits {
			g.Go(func() (err error) {
				commits[i], err = bucket.Rechecked(t.bucket, func() ([]action, error) { return t.readCommit(ctx, first+int64(i)) })
				return err
			})
		}
		if err := g.Wait(); err != nil {
			return err
		}
		for i, actions := range commits {
			if err := visit(first+int64(i), actions); err != nil {
				return fmt.Errorf("%s@%d: %w", t.name, first+int64(i), err)
			}
		}
	}
	return nil
}

func (t *Table) readCommit(ctx context.Context, version int64) ([]action, error) {
	url := t.bucket.URL(commitKey(version))
	body, err := t.bucket.Get(ctx, commitKey(version))
	if errors.Is(err, bucket.ErrNotFound) {
		return nil, fmt.Errorf("the log of %s is %w or was cleaned up by another tool: %s is missing", t.name, ErrDamaged, url)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the log of %s: %w", t.name, err)
	}
	actions, err := decodeCommit(body)
	if err != nil {
		return nil, fmt.Errorf("the log of %s is %w: %s: %w; restore that file from a backup", t.name, ErrDamaged, url, err)
	}
	checkSeal(actions, url)
	return actions, nil
}
