package stream

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// SharedMemory is where the Python package wants the signals, which saves their way through the
// pipe. For each batch the client offers a place: an offset, as 8 little-endian bytes. The batch's
// record in the Arrow stream tells it that the signal is there.
type SharedMemory struct {
	memory []byte
	offers *os.File
}

// OpenSharedMemory takes over two inherited descriptors: a file to map, and a pipe with the offers,
// which must not block. The mapping lasts as long as the process.
func OpenSharedMemory(file, offers int) (*SharedMemory, error) {
	var info unix.Stat_t
	if err := unix.Fstat(file, &info); err != nil {
		return nil, fmt.Errorf("the client's shared memory: %w", err)
	}
	memory, err := unix.Mmap(file, 0, int(info.Size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("mapping the client's shared memory: %w", err)
	}
	return &SharedMemory{memory, os.NewFile(uintptr(offers), "the client's pipe")}, nil
}

// Take waits for the next offer. It suits [shards.LoaderOptions.SignalBuffer].
func (s *SharedMemory) Take(ctx context.Context, size int) ([]byte, error) {
	defer context.AfterFunc(ctx, func() { _ = s.offers.SetReadDeadline(time.Now()) })()
	var offer [8]byte
	if _, err := io.ReadFull(s.offers, offer[:]); err != nil {
		return nil, fmt.Errorf("the client offers no more memory: %w", err)
	}
	offset := binary.LittleEndian.Uint64(offer[:])
	if size > len(s.memory) || offset > uint64(len(s.memory)-size) {
		return nil, fmt.Errorf("the client's shared memory has no %d bytes from byte %d on", size, offset)
	}
	return s.memory[offset:][:size], nil
}
