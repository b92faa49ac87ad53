package store

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/eeglake/eeglake/lake/runfile"
	"github.com/eeglake/eeglake/train/internal/tensorboard"
)

const eventsFolder = runfile.EventsFolder

// eventFile is a writer's file for TensorBoard, which keeps a file open and reads on from where it
// was. So the file only ever grows, and a resumed run starts a new one in the old one's place.
type eventFile struct {
	key     string // "" before the first flush
	content []byte
	metrics int // that content has
	stored  int // bytes of content
}

func (w *Writer) flushEvents(ctx context.Context) error {
	f := &w.events
	if f.key == "" {
		now := time.Now()
		f.key = fmt.Sprintf("%s/events.out.tfevents.%d.%09d.eeglake", eventsFolder, now.Unix(), now.Nanosecond())
		f.content = tensorboard.Start(w.Created)
	}
	for _, m := range w.metrics[f.metrics:] {
		for _, name := range slices.Sorted(maps.Keys(m.Values)) {
			f.content = tensorboard.AppendScalar(f.content, m.Time, m.Step, m.Split+"/"+name, m.Values[name])
		}
	}
	f.metrics = len(w.metrics)

	var err error
	switch path, local := w.folder.LocalPath(f.key); {
	case f.stored == 0:
		err = w.replaceEvents(ctx)
	case local:
		err = writeFrom(path, f.content, f.stored)
	default:
		err = w.folder.Put(ctx, f.key, f.content)
	}
	if err == nil {
		f.stored = len(f.content)
	}
	return err
}

func (w *Writer) replaceEvents(ctx context.Context) error {
	earlier, err := w.folder.ListAll(ctx, eventsFolder)
	if err != nil {
		return err
	}
	for _, object := range earlier {
		if !strings.HasSuffix(object.Key, ".eeglake") {
			continue
		}
		if err := w.folder.Delete(ctx, object.Key); err != nil {
			return err
		}
	}
	return w.folder.Put(ctx, w.events.key, w.events.content)
}

// writeFrom adds content from an offset on to a file, in place.
func writeFrom(path string, content []byte, offset int) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) { // another writer of the run has replaced it
		return nil
	} else if err != nil {
		return err
	}
	_, err = file.WriteAt(content[offset:], int64(offset))
	return errors.Join(err, file.Close())
}
