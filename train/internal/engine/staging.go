package engine

import (
	"sync"

	"github.com/gomlx/compute"
	"github.com/gomlx/compute/shapes"

	"github.com/eeglake/eeglake/train/internal/backend"
)

// leastStagedBytes is where the C library stops reusing freed memory reliably.
const leastStagedBytes = 1 << 20

// staging keeps the buffers of one large feed between runs. XLA's CPU plugin would map fresh pages for each
// copy, and touching those costs several times as much as the copy. A GPU's plugin keeps a pool of its own.
type staging struct {
	session *Session
	shape   shapes.Shape

	mu    sync.Mutex
	spare []stagedBuffer
}

// stagedBuffer is a device's buffer that the host can write to.
type stagedBuffer struct {
	buffer compute.Buffer
	values []float32
}

// newStaging returns nil for a feed that needs none.
func (s *Session) newStaging(shape shapes.Shape) *staging {
	if s.Backend.Kind != backend.CPU || !s.Backend.HasSharedBuffers() || s.Devices > 1 || shape.ByteSize() < leastStagedBytes {
		return nil
	}
	return &staging{session: s, shape: shape}
}

// upload copies values into a spare buffer. Call release once no program reads it.
func (s *staging) upload(values []float32) (buffers []compute.Buffer, release func(), err error) {
	staged, err := s.take()
	if err != nil {
		return nil, nil, err
	}
	copy(staged.values, values)
	return []compute.Buffer{staged.buffer}, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.spare = append(s.spare, staged)
	}, nil
}

func (s *staging) take() (stagedBuffer, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.spare) - 1; last >= 0 {
		staged := s.spare[last]
		s.spare = s.spare[:last]
		return staged, nil
	}
	buffer, flat, err := s.session.Backend.NewSharedBuffer(0, s.shape)
	if err != nil {
		return stagedBuffer{}, err
	}
	return stagedBuffer{buffer, flat.([]float32)}, nil
}

func (s *staging) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, staged := range s.spare {
		free([]compute.Buffer{staged.buffer})
	}
	s.spare = nil
}
