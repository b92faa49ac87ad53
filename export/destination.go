package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

// destination is a file, or a folder of numbered files.
type destination struct {
	folder  bucket.Bucket
	file    string    // empty for a folder
	stdout  io.Writer // in place of the folder, if set
	format  Format
	written []string
	bytes   int64
}

var fileExtension = regexp.MustCompile(`\.[A-Za-z][A-Za-z0-9]{1,4}$`)

func openDestination(ctx context.Context, location string, o Options, oneFile bool) (to *destination, err error) {
	format := o.Format
	to = &destination{format: format}
	if location == "-" && o.Stdout != nil {
		to.stdout = o.Stdout
		to.file = location
		return to, nil
	}
	implied := formatOf(location)
	if extension := fileExtension.FindString(location); implied == "" && extension != "" {
		what := fmt.Sprintf("a folder of %s files", format)
		if oneFile {
			what = fmt.Sprintf("one file in the format %s", format)
		}
		o.Warn(fmt.Sprintf("%s is no format of export, so %s will be %s", extension, location, what))
	}
	if implied != "" && implied != format {
		return nil, fmt.Errorf("%w: the name %s does not suit the format %s", ErrInvalid, location, format)
	}
	if implied != "" || oneFile {
		to.folder, to.file, err = bucket.OpenFile(ctx, location)
		return to, err
	}
	if to.folder, err = bucket.Open(ctx, location); err != nil {
		return nil, err
	}
	for info, err := range to.folder.List(ctx, "") {
		// Readers of a folder take all its files, so those of an earlier export would count twice.
		return nil, cmp.Or(err, fault.Errorf(fault.Exists, "%s is not empty (it has %s); export to a new folder", location, info.Key))
	}
	return to, nil
}

// writeFile adds a file. If that fails, it deletes the earlier ones, which would pass for the whole.
func (d *destination) writeFile(ctx context.Context, fill func(*countingWriter) error) (err error) {
	if d.stdout != nil {
		out := &countingWriter{Writer: d.stdout}
		err := fill(out)
		d.bytes += out.bytes
		return err
	}
	defer func() {
		for i := 0; err != nil && i < len(d.written); i++ {
			err = errors.Join(err, d.folder.Delete(context.WithoutCancel(ctx), d.written[i]))
		}
	}()
	key := cmp.Or(d.file, fmt.Sprintf("part-%05d.%s", len(d.written), d.format))
	w, err := d.folder.NewWriter(ctx, key)
	if err != nil {
		return err
	}
	defer w.Abort()
	out := &countingWriter{Writer: w}
	if err := fill(out); err != nil {
		return err
	}
	if err := w.Commit(); err != nil {
		return err
	}
	d.written = append(d.written, key)
	d.bytes += out.bytes
	return nil
}

func (d *destination) result(name string, version, rows int64) Result {
	r := Result{Name: name, Version: version, Format: d.format, Rows: rows, Bytes: d.bytes}
	for _, key := range d.written {
		r.Files = append(r.Files, d.folder.URL(key))
	}
	return r
}

type countingWriter struct {
	io.Writer
	bytes int64
}

func (c *countingWriter) Write(data []byte) (int, error) {
	n, err := c.Writer.Write(data)
	c.bytes += int64(n)
	return n, err
}
