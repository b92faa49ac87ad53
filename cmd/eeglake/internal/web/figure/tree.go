package figure

import "html/template"

// Node is a thing, and what it was made from.
type Node struct {
	Kind, Name string
	Details    [][2]string // names and values
	From       []Node
}

// Draw returns the tree as nested lists.
func (n Node) Draw() template.HTML {
	var m markup
	m.addNodes([]Node{n})
	return m.html()
}

func (m *markup) addNodes(nodes []Node) {
	if len(nodes) == 0 {
		return
	}
	m.addf(`<ul class="tree">`)
	for _, n := range nodes {
		m.addf(`<li><p><span>%s</span> <b>%s</b></p><dl>`, n.Kind, n.Name)
		for _, detail := range n.Details {
			m.addf(`<div><dt>%s</dt> <dd>%s</dd></div>`, detail[0], detail[1])
		}
		m.addf(`</dl>`)
		m.addNodes(n.From)
		m.addf(`</li>`)
	}
	m.addf(`</ul>`)
}
