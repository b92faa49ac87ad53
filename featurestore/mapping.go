package featurestore

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/store/table"
)

// A mapping owns an immutable file's pages in memory. They may be touched only inside its method
// read, and that holds for every slice that is cut from them.
//
// Views need no closing, and versions share their files, so a mapping ends when nothing refers to it.
type mapping struct{ pages []byte }

// mapObject maps a file of a view: in a folder where it is, and from S3 through a copy in the cache.
func mapObject(ctx context.Context, t *table.Table, entry table.File) (*mapping, error) {
	file, err := openObject(ctx, t, entry)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() != entry.Size {
		return nil, fmt.Errorf("%w: it has %d bytes, not %d", table.ErrDamaged, info.Size(), entry.Size)
	}
	pages, err := unix.Mmap(int(file.Fd()), 0, int(entry.Size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("cannot map %s: %w", file.Name(), err)
	}
	m := &mapping{pages}
	runtime.AddCleanup(m, func(pages []byte) { _ = unix.Munmap(pages) }, pages)
	return m, nil
}

func openObject(ctx context.Context, t *table.Table, entry table.File) (*os.File, error) {
	if path, local := t.Bucket().LocalPath(entry.Path); local {
		return os.Open(path)
	}
	return bucket.Rechecked(t.Bucket(), func() (*os.File, error) { return openCopy(ctx, t, entry) })
}

// read lends the file's bytes to use, which must stay on this goroutine. If the file has been cut
// short, or its disk fails, the kernel signals a fault, and read returns that as an error.
func (m *mapping) read(use func(data []byte) error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { // as it refers to m, it also keeps the pages mapped until use has returned
		failure := recover()
		if failure == nil {
			return
		}
		fault, isFault := failure.(interface{ Addr() uintptr })
		if !isFault || !m.contains(fault.Addr()) {
			panic(failure)
		}
		err = fmt.Errorf("%w: it was cut short, or its disk failed, while it was in use", table.ErrDamaged)
	}()
	return use(m.pages)
}

func (m *mapping) contains(address uintptr) bool {
	return address-uintptr(unsafe.Pointer(unsafe.SliceData(m.pages))) < uintptr(len(m.pages))
}
