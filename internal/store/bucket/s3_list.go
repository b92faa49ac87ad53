package bucket

import (
	"context"
	"iter"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
)

func (s *s3Store) List(ctx context.Context, dir, after string) iter.Seq2[Info, error] {
	if s.transport.isSeaweed.Load() {
		return inByteOrder(s.listObjects(ctx, dir, treeMarker(dir, after)), dir, after)
	}
	return s.listObjects(ctx, dir, after)
}

func (s *s3Store) listObjects(ctx context.Context, dir, after string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		for info, err := range s.list(ctx, minio.ListObjectsOptions{Prefix: dir, StartAfter: after, Recursive: true}) {
			// Consoles and some stores mark a folder with an empty object.
			hidden := strings.HasSuffix(info.Key, "/") || strings.HasPrefix(path.Base(info.Key), temporaryPrefix)
			if !hidden && !yield(info, err) {
				return
			}
		}
	}
}

func (s *s3Store) Folders(ctx context.Context, dir string) ([]string, error) {
	var folders []string
	for info, err := range s.list(ctx, minio.ListObjectsOptions{Prefix: dir}) {
		if err != nil {
			return nil, err
		}
		if name, ok := strings.CutSuffix(strings.TrimPrefix(info.Key, dir), "/"); ok {
			folders = append(folders, name)
		}
	}
	slices.Sort(folders)
	if s.transport.isSeaweed.Load() {
		return s.withoutEmptyFolders(ctx, dir, slices.Compact(folders))
	}
	return slices.Compact(folders), nil
}

// list goes through all pages. After a failed page, a recursive listing goes on behind the last
// key; any other starts again, and so may repeat itself.
func (s *s3Store) list(ctx context.Context, opts minio.ListObjectsOptions) iter.Seq2[Info, error] {
	opts.FetchOwner = new(false)
	return func(yield func(Info, error) bool) {
		err := s.retry(ctx, opts.Prefix, func() error {
			for object := range s.client.ListObjectsIter(ctx, s.name, opts) {
				if object.Err != nil {
					return object.Err
				}
				if opts.Recursive {
					opts.StartAfter = object.Key
				}
				if !yield(objectInfo(object), nil) {
					return nil
				}
			}
			// minio-go ends a cancelled listing as if it were complete.
			return ctx.Err()
		})
		if err != nil {
			yield(Info{}, err)
		}
	}
}

func (s *s3Store) Uploads(ctx context.Context, dir string) ([]Upload, error) {
	prefix := dir
	if s.transport.isMinIO.Load() {
		prefix = "" // it takes any other for a whole key
	}
	var uploads []Upload
	for page := (minio.ListMultipartUploadsResult{IsTruncated: true}); page.IsTruncated; {
		keyMarker := page.NextKeyMarker
		idMarker := page.NextUploadIDMarker
		err := s.retry(ctx, dir, func() (err error) {
			page, err = s.client.ListMultipartUploads(ctx, s.name, prefix, keyMarker, idMarker, "", 0)
			return err
		})
		if err != nil {
			return nil, s.passOver(ctx, err, "look for", "s3:ListBucketMultipartUploads")
		}
		for _, u := range page.Uploads {
			if strings.HasPrefix(u.Key, dir) {
				uploads = append(uploads, Upload{Info{Key: u.Key, Size: u.Size, ModTime: u.Initiated}, u.UploadID})
			}
		}
	}
	return uploads, nil
}

func (s *s3Store) AbortUpload(ctx context.Context, upload Upload) error {
	err := s.retry(ctx, upload.Key, func() error { return s.client.AbortMultipartUpload(ctx, s.name, upload.Key, upload.ID) })
	if replyIn(err).Code == minio.NoSuchUpload {
		return nil
	}
	return s.passOver(ctx, err, "abort", "s3:AbortMultipartUpload")
}

// passOver turns a refusal to handle unfinished uploads into a warning. Many policies leave those
// rights out, and that must not keep anyone from deleting the objects.
func (s *s3Store) passOver(ctx context.Context, err error, action, permission string) error {
	if reply := replyIn(err); reply.Code != minio.AccessDenied && reply.StatusCode != http.StatusNotImplemented {
		return err
	}
	s.warnf(ctx, permission, "cannot %s unfinished uploads in %s, so any parts that a killed job sent remain, with their data: "+
		"allow %s, or give the bucket a lifecycle rule that aborts them", action, s.URL(""), permission)
	return nil
}
