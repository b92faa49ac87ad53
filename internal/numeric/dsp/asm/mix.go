package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	sliceHeader = 24 // bytes

	// The block of sums that mixMany keeps in registers.
	blockRows    = 4
	blockVectors = 3
)

// element returns the address of row[from], for the row whose header is given.
func element(header Mem, from Register) Mem {
	row := Mem{Base: GP64()}
	MOVQ(header, row.Base)
	LEAQ(row.Idx(from, 4), row.Base)
	return row
}

// mix has loops of their own for one row and for two, which are most channels.
func mix() {
	kernel("mix", "func(dst []float32, rows [][]float32, weights []float32, from int, zero, gain float32) (lo, hi float32)")
	dst, from, scale, seen := base("dst"), Load(Param("from"), GP64()), newScaler(), newExtremes(2)
	loop := func(name string, sums func(vectors int) []VecVirtual) {
		unrolledAs(name, length("dst"), 8, func(vectors int) {
			for i, sum := range sums(vectors) {
				seen.add(i, sum)
				VMOVUPS(scale.apply(sum), dst.Offset(i*vector))
			}
			advance(vectors*vector, dst)
		})
	}
	for _, rows := range []int{1, 2} {
		name := fmt.Sprintf("of%d", rows)
		CMPQ(length("rows"), U8(rows))
		JNE(LabelRef(name + "Skipped"))
		loop(name, sumsOfFew(rows, from))
		JMP(LabelRef("mixed"))
		Label(name + "Skipped")
	}
	loop("ofMore", func(vectors int) []VecVirtual { return sumsOfMany(vectors, from) })
	Label("mixed")
	seen.finish()
}

// sumsOfFew keeps the rows' addresses and weights in registers, and returns what emits their next sums.
func sumsOfFew(count int, from Register) func(vectors int) []VecVirtual {
	var rows []Mem
	var weights []VecVirtual
	for r := range count {
		rows = append(rows, element(base("rows").Offset(r*sliceHeader), from))
		weights = append(weights, broadcast(base("weights").Offset(4*r)))
	}
	return func(vectors int) (sums []VecVirtual) {
		for i := range vectors {
			sums = append(sums, apply(VMULPS, weights[0], rows[0].Offset(i*vector)))
			for r := 1; r < count; r++ {
				VFMADD231PS(rows[r].Offset(i*vector), weights[r], sums[i])
			}
		}
		for _, row := range rows {
			prefetchAhead(row, vectors*vector)
		}
		advance(vectors*vector, rows...)
		return sums
	}
}

// sumsOfMany emits the next sums, by a loop over the rows.
func sumsOfMany(vectors int, from Register) []VecVirtual {
	rows, weights, sums := base("rows"), base("weights"), zeros(vectors)
	repeat(fmt.Sprint("rows", vectors), length("rows"), 1, func() {
		row, weight := element(rows, from), broadcast(weights)
		for i, sum := range sums {
			VFMADD231PS(row.Offset(i*vector), weight, sum)
		}
		prefetchAhead(row, vectors*vector)
		advance(sliceHeader, rows)
		advance(4, weights)
	})
	ADDQ(U32(vectors*lanes), from)
	return sums
}

// mixMany fills the elements from to to − 1 of a block of rows. It takes their weights source by source.
func mixMany() {
	kernel("mixMany", "func(dst, src [][]float32, weights []float32, from, to int)")
	from, count := Load(Param("from"), GP64()), Load(Param("to"), GP64())
	SUBQ(from, count)
	repeat("columns", count, blockVectors*lanes, func() {
		src, weights, sums := base("src"), base("weights"), zeros(blockRows*blockVectors)
		repeat("sources", length("src"), 1, func() {
			row := element(src, from)
			var values [blockVectors]VecVirtual
			for i := range values {
				values[i] = load(row.Offset(i * vector))
			}
			for r := range blockRows {
				weight := broadcast(weights.Offset(4 * r))
				for i, v := range values {
					VFMADD231PS(v, weight, sums[r*blockVectors+i])
				}
			}
			advance(sliceHeader, src)
			advance(4*blockRows, weights)
		})
		dst := base("dst")
		for r := range blockRows {
			row := element(dst.Offset(r*sliceHeader), from)
			for i := range blockVectors {
				VMOVUPS(sums[r*blockVectors+i], row.Offset(i*vector))
			}
			prefetchAhead(row, 4*vector)
		}
		ADDQ(U32(blockVectors*lanes), from)
	})
	finish()
}
