package dsp

// laneOrders has, for each set of lanes, the order that puts those first.
var laneOrders = func() (orders [1 << lanes][lanes]uint8) {
	for set := range orders {
		order := orders[set][:0]
		for _, wanted := range []int{1, 0} {
			for lane := range uint8(lanes) {
				if set>>lane&1 == wanted {
					order = append(order, lane)
				}
			}
		}
	}
	return orders
}()

// Partition copies x to dst, first the values below pivot and then the others, each in no set
// order. It returns the number of the first. The slices must not overlap.
func Partition(dst, x []float32, pivot float32) (below int) {
	dst = dst[:len(x)]
	// The assembly stores whole vectors at both ends, so it stops before they meet.
	n := vectorised(max(0, len(x)-lanes))
	if n > 0 {
		below = partitionSIMD(dst, x[:n], pivot, &laneOrders)
	}
	for i := n; i < len(x); i++ {
		v := x[i]
		step := 0
		dst[below] = v
		dst[len(x)-1-(i-below)] = v
		if v < pivot { // compiles to no branch
			step = 1
		}
		below += step
	}
	return below
}
