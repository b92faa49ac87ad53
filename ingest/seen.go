package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/lake"
)

const digestBytes = 16

// seenFiles remembers the files that were touched, moved or copied and proved equal to what the
// dataset has. That is not worth a version, and yet should be found out only once. It lives in the
// local cache: where that is lost or cannot be written, such files are merely compared again.
type seenFiles struct {
	path    string
	digests map[[digestBytes]byte]bool
}

func loadSeenFiles(datasetID string) *seenFiles {
	cache, err := lake.CacheDir()
	if err != nil || datasetID == "" {
		return &seenFiles{}
	}
	name := fmt.Sprintf("%016x", xxh3.HashString(datasetID))
	s := &seenFiles{filepath.Join(cache, "ingest", name), map[[digestBytes]byte]bool{}}
	data, _ := os.ReadFile(s.path)
	for digest := range slices.Chunk(data[:len(data)-len(data)%digestBytes], digestBytes) {
		s.digests[[digestBytes]byte(digest)] = true
	}
	return s
}

// has reports whether the file with the stamps of listed is known to have the content of stored.
func (s *seenFiles) has(listed, stored *catalog.State) bool {
	return s.digests[seenKey(listed, stored)]
}

func (s *seenFiles) remember(batch []outcome) {
	var data []byte
	for i := range batch {
		if o := &batch[i]; o.Unchanged {
			digest := seenKey(o.File.State(), o.File.State())
			data = append(data, digest[:]...)
		}
	}
	s.append(data)
}

// readsAlike reports whether a recording that was stored under earlier rules is known to be the same under today's.
func (s *seenFiles) readsAlike(stored *catalog.State) bool { return s.digests[alikeKey(stored)] }

func (s *seenFiles) rememberAlike(stored []*catalog.State) {
	var data []byte
	for _, state := range stored {
		digest := alikeKey(state)
		data = append(data, digest[:]...)
	}
	s.append(data)
}

func alikeKey(stored *catalog.State) [digestBytes]byte {
	return xxh3.HashString128(fmt.Sprintln(currentReading, stored.RecordingID, stored.Checksum, stored.MetadataDigest)).Bytes()
}

func (s *seenFiles) append(data []byte) {
	if len(data) == 0 || s.path == "" || os.MkdirAll(filepath.Dir(s.path), 0o777) != nil {
		return
	}
	if file, err := os.OpenFile(s.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err == nil {
		_, _ = file.Write(data)
		file.Close()
	}
}

func seenKey(listed, stored *catalog.State) [digestBytes]byte {
	parts := []string{listed.Path, listed.Stamp, listed.SidecarStamp, stored.Checksum, stored.MetadataDigest}
	return xxh3.HashString128(strings.Join(parts, "\x00")).Bytes()
}
