package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// Change is the step from one version to the next.
type Change struct {
	Operation  string            // shown by `history`, such as "ingest"
	Parameters map[string]string // shown beside it; other tools' clean-up may drop them, so never read them back
	Schema     Schema            // needed by the first commit; later, nil keeps it
	Properties map[string]string // merged into the table's; "" deletes one
	Add        []File
	Remove     []string // paths
	// SameRows says that the table holds the same rows afterwards, as after compaction.
	SameRows bool
}

// Update commits the change that plan makes of the newest version, and returns the new version.
// If the table does not exist, plan gets a snapshot whose Exists is false. If plan returns a nil
// change, nothing is committed and its snapshot is returned.
//
// When another writer commits first, plan runs again on the newer version, so whatever it checked
// still holds when its change lands. After an error the commit may nonetheless have been made:
// never delete the added files then, but leave them to gc.
func (t *Table) Update(ctx context.Context, plan func(*Snapshot) (*Change, error)) (*Snapshot, error) {
	for lost := 0; ; lost++ {
		base, err := t.Latest(ctx)
		if errors.Is(err, ErrNotFound) {
			base = t.emptySnapshot()
			err = nil
		}
		if err != nil {
			return nil, err
		}
		change, err := plan(base)
		if err != nil {
			return nil, err
		}
		if change == nil {
			return base, nil
		}
		next, err := t.commit(ctx, base, change)
		if !errors.Is(err, errLostRace) {
			return next, err
		}
		// Every lost race is another writer's progress, so there is no limit on tries.
		select {
		case <-time.After(rand.N(time.Millisecond << min(lost, 10))):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

var errLostRace = errors.New("another writer made that version")

func (t *Table) commit(ctx context.Context, base *Snapshot, change *Change) (*Snapshot, error) {
	if err := base.CheckWritable(); err != nil {
		return nil, err
	}
	if err := base.CheckSeals(); err != nil && change.Operation != restore {
		return nil, err
	}
	actions, err := change.actions(base)
	if err != nil {
		return nil, fmt.Errorf("cannot change %s: %w", t.name, err)
	}
	b := newBuilder(base)
	if err := b.apply(actions); err != nil {
		return nil, err
	}
	next, err := b.finish(base.Version + 1)
	if err != nil {
		return nil, err
	}
	body, err := encodeCommit(actions)
	if err != nil {
		return nil, err
	}
	if err := t.checkHolds(); err != nil {
		return nil, err
	}
	if err := t.createCommit(ctx, next, body); err != nil {
		return nil, err
	}
	if next.Version > 0 && next.Version%checkpointInterval == 0 || len(actions) >= checkpointActions {
		if err := next.writeCheckpoint(ctx); err != nil && ctx.Err() == nil {
			bucket.Warn(ctx, fmt.Sprintf("%s is committed, but its checkpoint could not be written: %v; "+
				"until a later one succeeds, the table takes longer to open", next, err))
		}
	}
	return next, nil
}

// createCommit writes the log entry. After any error it looks at what is there: a reply can be
// lost, and a retried request then finds the name taken by its own first try.
func (t *Table) createCommit(ctx context.Context, next *Snapshot, body []byte) error {
	key := commitKey(next.Version)
	createErr := t.bucket.Create(ctx, key, body)
	if createErr == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	switch found, err := t.bucket.Get(ctx, key); {
	case err == nil && bytes.Equal(found, body):
		return nil
	case err == nil:
		return errLostRace
	case errors.Is(err, bucket.ErrNotFound):
		return fmt.Errorf("cannot commit %s: %w", next, createErr)
	}
	return fmt.Errorf("cannot tell whether %s was committed (see `eeglake history %s`): %w", next, t.name, createErr)
}

func (c *Change) actions(base *Snapshot) ([]action, error) {
	now := time.Now().UnixMilli()
	info := &commitInfo{
		Timestamp: now, Operation: c.Operation, Parameters: map[string]any{}, Engine: engine, ID: uuid.NewString(),
	}
	for key, value := range c.Parameters {
		info.Parameters[key] = value
	}
	actions := []action{{CommitInfo: info}}
	if !base.Exists() {
		actions = append(actions, action{Protocol: &protocol{MinReaderVersion: 1, MinWriterVersion: 2}})
	}
	meta, err := c.metaData(base, now)
	if err != nil {
		return nil, err
	}
	if meta != nil {
		actions = append(actions, action{MetaData: meta})
	}
	if len(c.Remove) > 0 && !c.SameRows && strings.EqualFold(base.Properties["delta.appendOnly"], "true") {
		return nil, errors.New("its property delta.appendOnly forbids removing rows")
	}
	named := map[string]bool{}
	for _, path := range c.Remove {
		f, ok := base.File(path)
		if !ok || named[path] {
			return nil, fmt.Errorf("version %d has no file %s to remove", base.Version, path)
		}
		named[path] = true
		actions = append(actions, action{Remove: &removeAction{encodePath(path), now, !c.SameRows, f.Size}})
	}
	for _, f := range c.Add {
		if _, ok := base.File(f.Path); ok || named[f.Path] {
			return nil, fmt.Errorf("it already has the file %s", f.Path)
		}
		named[f.Path] = true
		f.added = now
		actions = append(actions, action{Add: f.action(!c.SameRows)})
	}
	info.Seal = sealOf(actions)
	return actions, nil
}

// metaData returns the table's new schema and properties, or nil if they stay as they are.
func (c *Change) metaData(base *Snapshot, now int64) (*metaData, error) {
	meta := base.metaData
	meta.Format = fileFormat{"parquet", map[string]string{}}
	meta.PartitionColumns = []string{}
	meta.Configuration = maps.Clone(base.Properties)
	if !base.Exists() {
		if len(c.Schema) == 0 {
			return nil, errors.New("it does not exist, or was removed meanwhile")
		}
		meta.ID = uuid.NewString()
		meta.CreatedTime = now
		meta.Configuration = map[string]string{
			PropertyFormat: strconv.Itoa(Format),
			// By default, another tool's checkpoint deletes the versions older than 30 days.
			"delta.logRetentionDuration": "interval 36500 days",
		}
	}
	for key, value := range c.Properties {
		meta.Configuration[key] = value
		if value == "" {
			delete(meta.Configuration, key)
		}
	}
	if c.Schema != nil {
		var err error
		if meta.SchemaString, err = c.Schema.encode(); err != nil {
			return nil, err
		}
	}
	if meta.SchemaString == base.metaData.SchemaString && maps.Equal(meta.Configuration, base.Properties) {
		return nil, nil
	}
	return &meta, nil
}
