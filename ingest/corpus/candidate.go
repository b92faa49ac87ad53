package corpus

import (
	"encoding/json"
	"fmt"
	"path"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/unicode/norm"

	"github.com/eeglake/eeglake/internal/store/bucket"
)

// A candidate is a main file on its way to becoming a Recording.
type candidate struct {
	Recording
	key  string // from the top of the disk or bucket
	dir  string // the folder of key
	stem string // the name without its extension

	sidecarStamps []string
	ownSubject    bool // nothing says whose it is
	skipped       bool
}

// take claims the file for a corpus. A corpus without sessions has one for each subject.
func (c *candidate) take(layout, id, subject string) {
	c.Layout = layout
	c.Corpus = layout
	c.ID = layout + "/" + id
	c.Subject = subject
	c.Session = subject
}

// parent returns the name of the folder that is levels above the file, in lower case.
func (c *candidate) parent(levels int) string {
	dir := c.dir
	for range levels - 1 {
		dir = path.Dir(dir)
	}
	return strings.ToLower(path.Base(dir))
}

func (c *candidate) addSidecar(s *scan, sidecar bucket.Info) {
	c.Sidecars = append(c.Sidecars, s.relative(sidecar.Key))
	c.sidecarStamps = append(c.sidecarStamps, fmt.Sprint(path.Base(sidecar.Key), sidecar.Size, sidecar.Stamp()))
}

// finish returns the recording. The stamp covers the values that shared tables gave, not the
// tables' files, so that a new row in one leaves the other recordings unchanged.
func (c *candidate) finish() Recording {
	c.Corpus = validText(c.Corpus)
	c.ID = validText(c.ID)
	c.Subject = validText(c.Subject)
	c.Session = validText(c.Session)
	stamped := []any{c.Subject, c.Session, c.Split, c.Known, c.sidecarStamps, c.UserLabels, c.Unit, c.Problem}
	// These join it only where they are set, so that the stamps of stored recordings hold.
	if unsettled := c.LabelFile.unsettled(); unsettled != nil || c.LabelColumn != "" {
		stamped = append(stamped, unsettled, c.LabelColumn)
	}
	state, _ := json.Marshal(stamped) // the numbers are finite
	c.LabelStamp = strconv.FormatUint(xxh3.Hash(state), 16)
	return c.Recording
}

// validText makes a file name fit for an id. Bytes that are not UTF-8 are escaped as in a URL, and
// accents are composed, since macOS stores them apart.
func validText(name string) string {
	if utf8.ValidString(name) {
		return norm.NFC.String(name)
	}
	var text strings.Builder
	for name != "" {
		r, size := utf8.DecodeRuneInString(name)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&text, "%%%02X", name[0])
		} else {
			text.WriteRune(r)
		}
		name = name[size:]
	}
	return text.String()
}

func stemOf(name string) string {
	if strings.HasSuffix(strings.ToLower(name), ".fif.gz") {
		return name[:len(name)-len(".fif.gz")]
	}
	return strings.TrimSuffix(name, path.Ext(name))
}

func extOf(name string) string { return strings.ToLower(path.Ext(name)) }
