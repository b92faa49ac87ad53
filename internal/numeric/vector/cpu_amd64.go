//go:build !purego

package vector

import "golang.org/x/sys/cpu"

func accelerated() (sets []kernels) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		sets = append(sets, kernels{"AVX-512", dotsAVX512, squaredNormsAVX512, codeScoresAVX2, tileAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, kernels{"AVX2", dotsAVX2, squaredNormsAVX2, codeScoresAVX2, tileAVX2})
	}
	return sets
}
