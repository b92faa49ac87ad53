package projection

// A point is a place on the map, or a force.
type point struct{ x, y float32 }

// A quadtree lets distant points repel as one (Barnes and Hut). Its cells are stored depth first,
// so a walk needs no stack: it steps to the next cell, or skips one's descendants.
type quadtree struct {
	cells  []cell
	points []point // reordered while building
}

type cell struct {
	centre point // of mass
	mass   float32
	near   float32 // within this squared distance the cell has to be opened; 0 for a leaf
	after  int32   // the first cell that is no descendant
}

// openingAngle is the usual trade of accuracy for speed.
const openingAngle = 0.5

func (t *quadtree) build(points []point) {
	t.cells = t.cells[:0]
	t.points = append(t.points[:0], points...)
	t.add(t.points)
}

// add appends the cell of some points, and its descendants.
func (t *quadtree) add(points []point) {
	low := points[0]
	high := points[0]
	var sumX, sumY float64
	for _, p := range points {
		low = point{min(low.x, p.x), min(low.y, p.y)}
		high = point{max(high.x, p.x), max(high.y, p.y)}
		sumX = sumX + float64(p.x)
		sumY = sumY + float64(p.y)
	}
	n := float64(len(points))
	at := len(t.cells)
	t.cells = append(t.cells, cell{centre: point{float32(sumX / n), float32(sumY / n)}, mass: float32(n)})

	middle := point{(low.x + high.x) / 2, (low.y + high.y) / 2}
	left, right := split(points, func(p point) bool { return p.x < middle.x })
	var quarters [4][]point
	quarters[0], quarters[1] = split(left, func(p point) bool { return p.y < middle.y })
	quarters[2], quarters[3] = split(right, func(p point) bool { return p.y < middle.y })
	for _, quarter := range quarters {
		if len(quarter) > 0 && len(quarter) < len(points) { // points that cannot be told apart stay one leaf
			side := max(high.x-low.x, high.y-low.y) / openingAngle
			t.cells[at].near = side * side
			t.add(quarter)
		}
	}
	t.cells[at].after = int32(len(t.cells))
}

func split(points []point, first func(point) bool) (before, after []point) {
	n := 0
	for i, p := range points {
		if first(p) {
			points[i] = points[n]
			points[n] = p
			n++
		}
	}
	return points[:n], points[n:]
}

// repel returns the push on one of the tree's points, and the sum of its similarities to the others.
func (t *quadtree) repel(p point) (push point, similarity float32) {
	for i := 0; i < len(t.cells); {
		c := &t.cells[i]
		dx := p.x - c.centre.x
		dy := p.y - c.centre.y
		distance := dx*dx + dy*dy
		if distance < c.near {
			i++
			continue
		}
		w := 1 / (1 + distance)
		similarity += c.mass * w
		push.x += c.mass * w * w * dx
		push.y += c.mass * w * w * dy
		i = int(c.after)
	}
	return push, similarity - 1 // the point met itself
}
