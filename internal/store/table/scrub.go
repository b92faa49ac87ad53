package table

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Scrub says what is to be erased from a log.
type Scrub struct {
	History []Commit
	Retired Retirements
	Deleted func(path string) bool   // the files whose statistics go
	Redact  func(text string) string // takes names out of what else a commit says
}

// ScrubLog erases what the log still says about people: the statistics of deleted files, their names
// in filters and the like, and the files that repeat those. It is the only thing that ever rewrites
// a commit, and each still adds and removes what it did.
func (t *Table) ScrubLog(ctx context.Context, s Scrub) error {
	defer t.newest.Store(nil) // its properties may be among what goes
	if err := t.dropSummaries(ctx); err != nil {
		return err
	}
	l, err := t.listLog(ctx, 0)
	if err != nil {
		return err
	}
	_, complete := l.commits[0]
	named := slices.ContainsFunc(s.History, s.namesInProperties)
	// Checkpoints go before the commits change, or an interrupted job would not know that they have to.
	obsolete := func(c checkpoint) bool { return s.Retired.Has(c.version) || named && complete }
	if err := t.dropCheckpoints(ctx, l, obsolete, s.Redact); err != nil {
		return err
	}
	for _, c := range s.History {
		if _, present := l.commits[c.Metadata.Version]; present && s.concerns(c) {
			if err := t.scrubCommit(ctx, c.Metadata.Version, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s Scrub) names(texts map[string]string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(texts)), func(text string) bool { return s.Redact(text) != text })
}

func (s Scrub) namesInProperties(c Commit) bool { return s.names(c.Metadata.Properties) }

func (s Scrub) concerns(c Commit) bool {
	telling := func(f File) bool { return s.Deleted(f.Path) && f.stats != bareStats(f) }
	return slices.ContainsFunc(c.Added, telling) || c.foreign || s.namesInProperties(c) || s.names(c.Parameters)
}

// dropSummaries deletes the files in which other tools repeat commits: compacted logs and version
// checksums. Both are optional.
func (t *Table) dropSummaries(ctx context.Context) error {
	files, err := t.bucket.ListAll(ctx, LogFolder)
	if err != nil {
		return err
	}
	var summaries []string
	for _, file := range files {
		if strings.HasSuffix(file.Key, ".compacted.json") || strings.HasSuffix(file.Key, ".crc") {
			summaries = append(summaries, file.Key)
		}
	}
	return t.bucket.DeleteAll(ctx, summaries)
}

// dropCheckpoints puts a checkpoint of the newest version in the place of the obsolete ones.
func (t *Table) dropCheckpoints(
	ctx context.Context, l logListing, obsolete func(checkpoint) bool, redact func(string) string,
) error {
	var keys []string
	for _, c := range l.checkpoints {
		if obsolete(c) {
			for _, part := range c.parts {
				keys = append(keys, part.Key)
			}
		}
	}
	if len(keys) == 0 {
		return nil
	}
	latest, err := t.Latest(ctx)
	if err != nil {
		return err
	}
	clean := *latest
	clean.metaData.Configuration = map[string]string{}
	for key, value := range latest.Properties {
		clean.metaData.Configuration[key] = redact(value)
	}
	if err := clean.writeCheckpoint(ctx); err != nil {
		return err
	}
	return t.bucket.DeleteAll(ctx, slices.DeleteFunc(keys, func(key string) bool { return key == checkpointKey(latest.Version) }))
}

func bareStats(f File) string { return fmt.Sprintf(`{"numRecords":%d}`, f.Rows()) }

// scrubCommit changes as little as it can, so that whatever other tools wrote there stays.
func (t *Table) scrubCommit(ctx context.Context, version int64, s Scrub) error {
	body, err := t.bucket.Get(ctx, commitKey(version))
	if err != nil {
		return err
	}
	var scrubbed []byte
	for line := range bytes.Lines(body) {
		actions, err := decodeCommit(line)
		if err != nil || actions[0].Add == nil {
			scrubbed = append(scrubbed, s.Redact(string(line))...)
			continue
		}
		if f, err := actions[0].Add.file(); err == nil && s.Deleted(f.Path) {
			actions[0].Add.Stats = bareStats(f)
			if line, err = encodeCommit(actions); err != nil {
				return err
			}
		}
		scrubbed = append(scrubbed, line...)
	}
	if bytes.Equal(scrubbed, body) {
		return nil
	}
	return t.bucket.Put(ctx, commitKey(version), scrubbed)
}
