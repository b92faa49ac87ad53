package engine

import "github.com/eeglake/eeglake/internal/numeric/raw"

// AddressOf returns where a variable lies in the memory of XLA's CPU plugin.
func AddressOf(s *Session, name string) uintptr {
	values, err := s.variables[name].buffers[0].Data()
	if err != nil {
		panic(err)
	}
	return raw.Address(values.([]float32))
}
