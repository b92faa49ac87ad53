package bucket

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"
)

// A writer holds at most partsInFlight+1 parts in memory.
const (
	partSize      = 16 << 20
	partsInFlight = 2
	// S3 allows 10,000 parts, so their size doubles after so many, for objects of up to 1 TB.
	partsPerSize = 2000
)

var partBuffers = sync.Pool{New: func() any { return new(make([]byte, 0, partSize)) }}

var errWriterClosed = errors.New("the object was already committed or aborted")

// s3Writer sends an object that fits one part in a single request. For a larger one, it uploads
// each part while the next is filled.
type s3Writer struct {
	store  *s3Store
	key    string
	ctx    context.Context // ends when a part fails
	cancel context.CancelCauseFunc

	size     int64
	buffer   *[]byte
	uploadID string
	parts    []*minio.CompletePart
	sending  errgroup.Group
}

func (s *s3Store) NewWriter(ctx context.Context, key string) (Writer, error) {
	w := &s3Writer{store: s, key: key, buffer: partBuffers.Get().(*[]byte)}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.sending.SetLimit(partsInFlight)
	return w, nil
}

func (w *s3Writer) Write(p []byte) (written int, err error) {
	for written < len(p) && w.ctx.Err() == nil {
		room := partSize<<(len(w.parts)/partsPerSize) - len(*w.buffer)
		if room == 0 {
			w.sendPart()
			continue
		}
		n := min(room, len(p)-written)
		*w.buffer = append(*w.buffer, p[written:written+n]...)
		written += n
	}
	w.size += int64(written)
	return written, context.Cause(w.ctx)
}

// sendPart starts to upload the buffer, and takes an empty one.
func (w *s3Writer) sendPart() {
	if w.uploadID == "" {
		if err := w.begin(); err != nil {
			w.cancel(err)
			return
		}
	}
	buffer := w.buffer
	part := &minio.CompletePart{PartNumber: len(w.parts) + 1}
	w.parts = append(w.parts, part)
	w.sending.Go(func() error {
		if err := w.upload(part, *buffer); err != nil {
			w.cancel(err)
		} else {
			recycle(buffer)
		}
		return nil
	})
	w.buffer = partBuffers.Get().(*[]byte)
}

// recycle is only for a buffer that no request reads any more. net/http may still be sending
// the body of one that failed.
func recycle(buffer *[]byte) {
	*buffer = (*buffer)[:0]
	partBuffers.Put(buffer)
}

func (w *s3Writer) begin() error {
	var opts minio.PutObjectOptions
	if w.store.checksums {
		opts.UserMetadata = map[string]string{"X-Amz-Checksum-Algorithm": "CRC32C"}
	}
	return w.store.retry(w.ctx, w.key, func() (err error) {
		w.uploadID, err = w.store.client.NewMultipartUpload(w.ctx, w.store.name, w.key, opts)
		return err
	})
}

func (w *s3Writer) upload(part *minio.CompletePart, body []byte) error {
	opts := minio.PutObjectPartOptions{DisableContentSha256: true}
	part.ChecksumCRC32C = w.store.checksum(body)
	if part.ChecksumCRC32C != "" {
		opts.CustomHeader = http.Header{checksumHeader: {part.ChecksumCRC32C}}
	}
	return w.store.retry(w.ctx, w.key, func() error {
		sent, err := w.store.client.PutObjectPart(w.ctx, w.store.name, w.key, w.uploadID, part.PartNumber,
			bytes.NewReader(body), int64(len(body)), opts)
		part.ETag = sent.ETag
		return err
	})
}

func (w *s3Writer) Commit() error {
	defer w.Abort()
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	var err error
	if w.uploadID == "" {
		err = w.store.put(w.ctx, w.key, *w.buffer, false)
	} else {
		w.sendPart()
		_ = w.sending.Wait()
		err = cmp.Or(context.Cause(w.ctx), w.complete())
	}
	if err == nil {
		recycle(w.buffer)
		w.uploadID = ""
	}
	return err
}

func (w *s3Writer) complete() error {
	parts := make([]minio.CompletePart, len(w.parts))
	for i, part := range w.parts {
		parts[i] = *part
	}
	tries := 0
	err := w.store.retry(w.ctx, w.key, func() error {
		tries++
		_, err := w.store.client.CompleteMultipartUpload(w.ctx, w.store.name, w.key, w.uploadID, parts, minio.PutObjectOptions{})
		return err
	})
	// If an earlier try succeeded and only its reply was lost, the upload is gone and the object there.
	if tries > 1 && replyIn(err).Code == minio.NoSuchUpload {
		if info, statErr := w.store.Stat(w.ctx, w.key); statErr == nil && info.Size == w.size {
			return nil
		}
	}
	return err
}

func (w *s3Writer) Abort() {
	w.cancel(errWriterClosed)
	_ = w.sending.Wait()
	w.buffer = nil
	if w.uploadID == "" {
		return
	}
	// Parts cost money until they are aborted, so try even after Ctrl-C. gc is the fallback.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(w.ctx), 3*time.Second)
	defer cancel()
	_ = w.store.AbortUpload(ctx, Upload{Info{Key: w.key}, w.uploadID})
	w.uploadID = ""
}
