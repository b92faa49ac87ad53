package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// canvas is the vg.Canvas on which gonum/plot draws a [Chart]. The library's own SVG canvas writes
// fixed colours into style attributes, which follow no theme and break the pages' security policy.
type canvas struct {
	out    *markup
	height float64
	pen
	saved []pen
}

type pen struct {
	colour Colour
	width  float64
	dashed bool
	angle  float64 // of text, the only thing that a chart turns
}

func (c *canvas) SetLineWidth(width vg.Length)                 { c.width = float64(width) }
func (c *canvas) SetLineDash(pattern []vg.Length, _ vg.Length) { c.dashed = len(pattern) > 0 }
func (c *canvas) SetColor(colour color.Color)                  { c.colour, _ = colour.(Colour) }
func (c *canvas) Rotate(radians float64)                       { c.angle += radians }
func (c *canvas) Push()                                        { c.saved = append(c.saved, c.pen) }

func (c *canvas) Pop() {
	last := len(c.saved) - 1
	c.pen = c.saved[last]
	c.saved = c.saved[:last]
}

// No chart needs these.
func (*canvas) Translate(vg.Point)                  { panic("figure: the canvas cannot translate") }
func (*canvas) Scale(_, _ float64)                  { panic("figure: the canvas cannot scale") }
func (*canvas) DrawImage(vg.Rectangle, image.Image) { panic("figure: the canvas cannot draw images") }

func (c *canvas) Stroke(path vg.Path) {
	class := "stroke"
	if c.dashed {
		class += " dashed"
	}
	if c.width > 0 {
		c.out.addf(`<path class="%s %s" stroke-width="%g" d="`, class, c.colour, c.width)
		c.finishPath(path)
	}
}

func (c *canvas) Fill(path vg.Path) {
	c.out.addf(`<path class="area %s" d="`, c.colour)
	c.finishPath(path)
}

func (c *canvas) finishPath(path vg.Path) {
	for _, part := range path {
		switch x, y := c.place(part.Pos); part.Type {
		case vg.MoveComp:
			c.out.addf("M%.1f %.1f", x, y)
		case vg.LineComp:
			c.out.addf("L%.1f %.1f", x, y)
		case vg.CloseComp:
			c.out.addf("Z")
		}
	}
	c.out.addf(`"/>`)
}

func (c *canvas) FillString(_ font.Face, at vg.Point, text string) {
	x, y := c.place(at)
	c.out.addf(`<text class="%s" transform="translate(%.1f %.1f) rotate(%.0f)">%s</text>`, c.colour, x, y,
		-c.angle*180/math.Pi, text)
}

// place turns a point by the pen's angle, and into SVG's coordinates, which grow downwards.
func (c *canvas) place(p vg.Point) (x, y float64) {
	sin, cos := math.Sincos(c.angle)
	return float64(p.X)*cos - float64(p.Y)*sin, c.height - (float64(p.X)*sin + float64(p.Y)*cos)
}
